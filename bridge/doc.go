// Package bridge connects futures to ordinary Go, in both directions, so that
// a program can adopt them in one corner.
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
// For a future that can fail, use TryWithContext, TryBlock and TryCall, which
// return its error as their own.
//
// [Go] is for the rare function that leaves work behind it, which goes on using its context.
package bridge
