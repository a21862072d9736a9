// Package difftest checks that asyncc does not change what a program does. It writes
// random async bodies, builds them with and without the compiler, runs both programs
// and compares their logs, and what the garbage collector can free at each wait. To try
// more seeds than the quick batch has:
//
//	go test ./cmd/asyncc/internal/difftest -timeout=0 -v -first=1000 -seeds=5000
//
// # The grammar
//
// A program is made from forms. A form is Go source with holes, which are filled from
// left to right:
//
//	#int, #slice, ...  an expression of that kind, which changes no variable
//	#top, #cond        an int or a bool that may change variables
//	#n                 a small constant
//	#var:kind          a variable that can be assigned
//	#val:kind          a variable or a constant
//	#ref:kind          a variable whose value is not read, or never changes
//	#new:kind          a new name, in scope from the next #bind, #use or block
//	#1, #2, ...        the form's first or second name again
//	#block, #loop, ... statements; see blocks
//	#body:results, ... the statements of a function; see functions
//	@ and $            a suffix that is unique in the file, and in the program
//
// What follows a line of --- is declared at the top level, and what follows a line of
// +++ is declared in another package. A form is used only where every word in it has its
// usual meaning, so one that mentions co stays out of code that may not wait.
//
// # Order of evaluation
//
// Go orders the calls in a statement, but does not say when variables are read between
// them. So an expression either reads variables or calls things that change them, and
// #top stands only where nothing else is being evaluated.
package difftest
