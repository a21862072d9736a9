package main

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"
)

// A record is how a raft message is written, both to the log and to a peer. It has four
// bytes of checksum, four of length, and then the message. The checksum covers the length
// too, so a run of zeros is not a record.
const headerSize = 8

var errChecksum = errors.New("wrong checksum")

func encodeRecord(m *raftpb.Message) ([]byte, error) {
	record, err := proto.MarshalOptions{}.MarshalAppend(make([]byte, headerSize), m)
	if err != nil {
		return nil, err
	}
	binary.BigEndian.PutUint32(record[4:], uint32(len(record)-headerSize))
	binary.BigEndian.PutUint32(record, crc32.ChecksumIEEE(record[4:]))
	return record, nil
}

// splitRecord is a bufio.SplitFunc. It gives the message of the first record in data,
// or nothing if that record is incomplete.
func splitRecord(data []byte, _ bool) (size int, message []byte, err error) {
	if len(data) < headerSize {
		return 0, nil, nil
	}
	length := binary.BigEndian.Uint32(data[4:])
	if uint64(length) > uint64(len(data)-headerSize) {
		return 0, nil, nil
	}
	size = headerSize + int(length)
	if crc32.ChecksumIEEE(data[4:size]) != binary.BigEndian.Uint32(data) {
		return 0, nil, errChecksum
	}
	return size, data[headerSize:size], nil
}
