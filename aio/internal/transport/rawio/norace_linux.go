//go:build !race

package aio

func raceSending()             {}
func raceSent([]byte)          {}
func raceReceived(int, []byte) {}
