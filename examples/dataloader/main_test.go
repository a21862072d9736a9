package main

func Example() {
	main()
	// Output:
	// SELECT FROM orders WHERE id IN [o1 o2 o3]
	// SELECT FROM products WHERE id IN [kettle mug spoon teapot]
	// SELECT FROM makers WHERE id IN [m1 m2]
	// [[kettle/steelworks mug/pottery] [mug/pottery spoon/steelworks] [teapot/pottery kettle/steelworks]]
}
