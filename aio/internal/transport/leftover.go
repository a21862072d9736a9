package transport

// A Leftover is input that has left the connection, and not yet reached a caller.
type Leftover []byte

// MoveTo moves what fits into p, and lets go of the buffer once that is empty.
func (l *Leftover) MoveTo(p []byte) int {
	n := copy(p, *l)
	*l = (*l)[n:]
	if len(*l) == 0 {
		*l = nil
	}
	return n
}
