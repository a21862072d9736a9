package simdisk

// Package syscall has no O_DIRECTORY here, so no program can pass it.
const onlyDirectory = 0
