package main

func Example() {
	main()
	// Output:
	// *channelexec.SimpleExecutor: [liftoff hare]
	// *executor.LocalExecutor: [liftoff hare]
}
