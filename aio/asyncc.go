//nolint:unused // used by generated code
package aio

// This file is for the code that asyncc generates. That tool exports every name here that
// begins with "asyncc", so none of them is part of the API.
//
// A type named for a function is the future of that function, as a value that can live in
// the frame of a compiled body. Its asynccInit takes the arguments.

type (
	asynccConnRead     struct{ read }
	asynccConnReadable struct{ readable }
	asynccConnWrite    struct{ Writing }
	asynccConnWriteAll struct{ Writing }
)

func (r *asynccConnRead) asynccInit(c *Conn, p []byte) *read {
	r.read = newRead(c, p)
	return &r.read
}

func (r *asynccConnReadable) asynccInit(c *Conn) *readable {
	r.readable = newReadable(c)
	return &r.readable
}

func (w *asynccConnWrite) asynccInit(c *Conn, p []byte) *Writing {
	w.Writing = *c.Write(p)
	return &w.Writing
}

func (w *asynccConnWriteAll) asynccInit(c *Conn, p []byte) *Writing {
	w.Writing = *c.WriteAll(p)
	return &w.Writing
}
