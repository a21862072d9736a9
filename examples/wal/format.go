package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// A segment and a snapshot have one format: the header, and then records. Each record follows its
// length and its checksum, which are four bytes each, little-endian.
const (
	magic     = "wal\n"
	version   = 1
	header    = magic + string(rune(version))
	frameSize = 8
	maxRecord = 1 << 30
)

// checksum covers the number of the file, because a crash can leave in a new file the sectors of
// an old one. It covers the length, so that zeros do not pass for an empty record.
func checksum(file uint64, record []byte) uint32 {
	start := binary.LittleEndian.AppendUint64(nil, file)
	start = binary.LittleEndian.AppendUint32(start, uint32(len(record)))
	return crc32.Update(crc32.ChecksumIEEE(start), crc32.IEEETable, record)
}

// encode appends a record to data, which is for the file of that number.
func (l *Log) encode(data []byte, file uint64, record []byte) []byte {
	data = binary.LittleEndian.AppendUint32(data, uint32(len(record)))
	data = binary.LittleEndian.AppendUint32(data, l.checksum(file, record))
	return append(data, record...)
}

// decode returns the records of a file, up to the first that is damaged, and where they end.
func (l *Log) decode(data []byte, file uint64) (records [][]byte, end int, err error) {
	if !bytes.HasPrefix(data, []byte(magic)) || len(data) < len(header) {
		return nil, 0, errDamaged
	}
	if v := data[len(magic)]; v != version {
		return nil, 0, fmt.Errorf("its format has version %d, and this program reads version %d", v, version)
	}
	for end = len(header); len(data)-end >= frameSize; {
		size, sum := binary.LittleEndian.Uint32(data[end:]), binary.LittleEndian.Uint32(data[end+4:])
		rest := data[end+frameSize:]
		if int64(size) > int64(len(rest)) || sum != l.checksum(file, rest[:size]) {
			break
		}
		records, end = append(records, rest[:size]), end+frameSize+int(size)
	}
	return records, end, nil
}
