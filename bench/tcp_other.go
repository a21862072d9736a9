//go:build !linux

package main

// The TCP and WebSocket workloads pin processes to cores, and are about the Linux reactor.
func tcpWorkloads() []workload { return nil }

func tcpJobs() map[string]side { return nil }

func chatWorkloads() []chatWorkload { return nil }

func chatJobs() map[string]side { return nil }
