package main

func Example() {
	main()
	// Output: wrote 14 bytes to two files
}
