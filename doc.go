// Package futures is the tour of a library of poll-based futures. It exports
// nothing itself.
package futures
