// Package bridge connects futures to ordinary Go, in both directions, so that
// a program can adopt them in one corner.
//
// Most programs need only [Do], which calls a blocking function from a task, and
// [TryCall], which awaits a future from a goroutine such as an HTTP handler.
//
// From a task, which must never block:
//
//	call a blocking function     Do, DoLimited
//	open what must be closed     Open, and then Use
//	use a Go channel             NewReceiver, Send
//	follow a context             Done, WithContext
//
// From a plain goroutine:
//
//	wait for a future            Block
//	get its result on a channel  Chan
//	ask a running executor       Call
//
// [Go] is for the rare function that leaves work behind it, which goes on using its context.
package bridge
