//go:build !race

package rawio

func raceSending()             {}
func raceSent([]byte)          {}
func raceReceived(int, []byte) {}
