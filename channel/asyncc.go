//nolint:unused // used by generated code
package channel

// This file is for the code that asyncc generates. That tool exports every name here that
// begins with "asyncc", so none of them is part of the API.
//
// A type named for a function is the future of that function, as a value that can live in
// the frame of a compiled body. Its asynccInit takes the arguments.

type asynccReceiverRecv[T any] = recv[T]

func (f *recv[T]) asynccInit(r *Receiver[T]) *recv[T] {
	f.queue = r.queue.made()
	return f
}

type asynccSenderSend[T any] = send[T]

func (f *send[T]) asynccInit(s *Sender[T], v T) *send[T] {
	f.v, f.sender = v, s
	return f
}
