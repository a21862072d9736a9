package main

func Example() {
	main()
	// Output:
	// limit: [page-0 page-1 page-2 page-3 page-4 page-5] with never more than 2 at once: true
	// retry: answered on attempt 3
	// timeout: delay: timed out
	// hedge: page-replica
	// the server saw cancelled: [primary report]
}
