//nolint:unused // used by generated code
package channel

import "github.com/futures/futures/future"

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

// A method named for another does the same, and wakes through ctx unless that is nil.

func (s *Sender[T]) asynccTrySend(ctx *future.Context, v T) error {
	return s.offer(ctx, v, false).err(ErrFull)
}

func (r *Receiver[T]) asynccTryRecv(ctx *future.Context) (T, error) { return r.tryRecv(ctx) }
