package main

func Example() {
	main()
	// Output:
	// *channelexec.SimpleExecutor: go
	//   hare stops
	//   tortoise stops
	//   hare wins
	// *executor.LocalExecutor: go
	//   hare stops
	//   tortoise stops
	//   hare wins
}
