// Package channel passes messages between tasks, on one executor or several,
// without blocking any.
//
// Most programs need only [New], [Sender.Send] and [Receiver.Recv]. There are four kinds
// of channel:
//
//	New           each value goes to one receiver; senders wait for room
//	NewUnbounded  the same, and senders never wait
//	NewBroadcast  each value goes to every subscriber; slow ones miss some
//	NewWatch      subscribers see the latest value
//
// The receiving ends are streams. A plain goroutine can send with any method
// that returns no future, and wait for room with bridge.Block.
//
// Closing gives [ErrClosed], never a panic, and what was buffered can still be
// received. Any wait may be dropped at any moment: a value leaves a channel only
// in the poll that returns it, and enters only in the poll that reports it sent.
package channel
