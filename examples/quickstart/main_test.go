package main

func Example() {
	main()
	// Output:
	// hanging up on near
	// hanging up on far
	// hello from near <nil>
}
