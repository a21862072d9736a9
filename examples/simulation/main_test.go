package main

func Example() {
	main()
	// Output:
	// first in, first out: <nil>
	// search: seed 4: alice is overdrawn: -60
	//    1  0s           #3 "main" suspends
	//    2  0s           #2 "web" suspends
	//    3  0s           #2 "web" suspends
	//    4  0s           #1 "app" suspends
	//    5  0s           #1 "app" completes
	//    6  0s           #2 "web" completes
	//    7  0s           #3 "main" completes
	// replay: alice is overdrawn: -60
	// mended, over 10,000 seeds: <nil>
}
