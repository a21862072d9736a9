// Package line holds the futures that wait for a lock, a channel or a socket.
//
// A [List] is enough where every waiter is woken at once. A [Line] is for what only
// one of them can have. The danger there is a waiter that is alive but no longer
// polled, such as one that was lent to a timeout: whatever it was given would be
// stuck with it. So a Line only makes an offer, and if the waiter's task goes back
// to waiting without having polled it, the offer passes to the next in line.
//
// Lists and Lines have no lock of their own. The primitive that holds one guards it
// along with the condition waited for. Wakers are user code, so they are gathered in
// a [Wakes] under that lock, and called after it is released.
package line
