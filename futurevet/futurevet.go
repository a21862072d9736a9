// Package futurevet finds mistakes with futures that the compiler accepts, such
// as a call to Lock on a lock.Mutex whose future nobody awaits.
//
// Each mistake has an analyzer of its own, and [Analyzers] lists them for any
// driver of [golang.org/x/tools/go/analysis]. Most people run them through the
// command of the same name:
//
//	go tool futurevet ./...
//
// An analyzer stays silent when it cannot be sure. To mark a reported line as
// intended, write this at the end of the line, or alone on the line above:
//
//	//futurevet:ignore the reason
//
// To turn one rule off for a whole file, write this anywhere in the file:
//
//	//futurevet:ignore-file RULE the reason
package futurevet

import "golang.org/x/tools/go/analysis"

// Analyzers holds one analyzer for each mistake.
var Analyzers = []*analysis.Analyzer{
	unawaitedAnalyzer,
	lostGuardAnalyzer,
	lostLoanAnalyzer,
	unclosedAnalyzer,
	lostErrorAnalyzer,
	innerErrorAnalyzer,
	reusedAnalyzer,
	blockingAnalyzer,
	heldLockAnalyzer,
	deferredAwaitAnalyzer,
	foreignCoAnalyzer,
	keptContextAnalyzer,
}
