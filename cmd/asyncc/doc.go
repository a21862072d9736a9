// Asyncc builds Go programs with their async bodies compiled to state machines.
//
// A body is a function that takes a *async.Co. In a plain build, each body that waits holds
// a stack. In a build through asyncc, it holds only a frame, which has the variables that it
// needs after the wait. The source is the same in both builds, and so is the behaviour. A
// body for which asyncc cannot prove that stays on a stack. No generated file is kept.
//
// Usage:
//
//	asyncc build|run|test|install [arguments of that go command]
//	asyncc explain [-code] [-strict] [-test] [build flags] [packages]
//
// Add it to a module as a tool, so that it always has the version of the library:
//
//	go mod edit -tool=github.com/futures/futures/cmd/asyncc
//	go mod tidy
//	go tool asyncc test ./...
//
// # Building
//
// The commands build, run, test and install run the go command of the same name, with its
// -toolexec flag set to asyncc. Arguments, signals and the exit status pass through. Flags
// such as -race, -cover and -trimpath work as usual, and so do cgo, vendoring and
// cross-compilation. Stack traces, profiles and coverage name the original files and lines.
//
// The go command takes only one -toolexec, so asyncc refuses another, whether that is an
// argument or is in GOFLAGS. A build system that has the binary can set the flag itself:
//
//	go build -toolexec=/path/to/asyncc ./...
//
// With GOOS or GOARCH set, "go tool" would build asyncc itself for the other system. To
// cross-compile, ask for its path first:
//
//	asyncc=$(go tool -n asyncc)
//	GOOS=windows "$asyncc" build ./...
//
// The build cache keeps what asyncc builds apart from plain builds, and from the builds of
// any other asyncc binary. The first build therefore compiles every package that the program
// imports, including those of the standard library. Later builds are cached as usual.
//
// # Explaining
//
// The command explain prints one line for each body, and for each other function that takes
// a *async.Co, in the named packages or else in the current directory:
//
//	chat.go:41: compiled, frame of 96 bytes
//	chat.go:88: on a stack: co is passed to (*aio.Conn).NetConn at chat.go:90
//	pool.go:17: decided at run time: job takes a stack unless its value is a compiled function
//
// Scripts can rely on the words ": compiled", ": on a stack" and ": decided at run time".
// The flags are:
//
//	-code
//		Also print the generated code.
//	-strict
//		Exit with status 1 if anything in the named packages is on a stack. The launch of a
//		function value does not count, since each function has a verdict of its own in the
//		package that makes it a value. So name all of a program's packages.
//	-test
//		Include test files.
//
// Explain also takes the build flags of the go command, such as -tags, except -n and -overlay.
// It exits with status 1 if a package does not build, and with status 2 if it is used wrongly.
//
// # Costs
//
// A compiled body is one allocation, which also holds the variables that it captures. A call
// of a function that takes co and may wait is another, which is held until the call returns.
// A variable whose type the package cannot name takes one or two if it lives across a wait.
//
// These allocate nothing when they are made in the argument of an await: Yield, Sleep,
// delay.For, Send, Recv, stream.Next, stream.TryNext, the reads and writes of a Conn, and a
// Timeout, Race or Select around them. Lock allocates only its Guard. A Choose and its arms
// allocate nothing if each arm is made with := or in the call, and the body only compares
// the arms and the winner, and uses their Value. An arm that is kept or reset is allocated,
// and so is each future that it is given.
//
// Unlock, Release, Resolve, Reject, TrySend, TryRecv, NotifyOne and NotifyAll wake a task of
// the same single-threaded executor without taking its lock, if the body calls or defers
// them itself. Tasks run in the same order as in a plain build.
//
// The frame clears a variable at the first wait after its last use, so that the garbage
// collector can free what it pointed to. A struct is kept while any of its fields is needed,
// and a variable whose address is taken is kept until it is last named. A plain build
// sometimes frees those sooner.
//
// A recursion is cut into stretches of 16 calls, and only the innermost is resumed. A wait
// therefore costs the same at any depth, apart from a few small allocations beyond the
// first stretch.
//
// # Stack traces
//
// The compiled form of serve is called asyncc_serve.func1, and that of Serve is
// Asyncc_Serve.func1. A trace also shows who polled the body. A deferred call that recovers
// finds the line that panicked below some entries of the library and of a file called
// <asyncc>. A function has an extra entry for each variable that lives across a wait and
// whose type the package cannot name. runtime.Caller counts all of these entries.
//
// Where a recursion or a nest of bodies is more than 16 deep, a trace may lack the calls
// that are furthest away, although a PanicError still has the line that panicked.
//
// # Errors and warnings
//
// A package that does not type-check goes to the Go compiler untouched, so the errors are
// Go's own. If asyncc itself fails on a valid function, it leaves that function on a stack,
// and prints a line that starts with "asyncc: warning:". If the Go compiler rejects what it
// has generated, it does the same for the whole package. The program is still correct. The go
// command keeps the warning in its cache, and repeats it until the package or asyncc changes.
//
// An asyncc binary may be unable to read the packages that a newer Go has compiled, and then
// gives such a warning. Running it with "go tool" avoids this, because that builds it with
// the Go in use.
package main
