module github.com/futures/futures/examples/backend

go 1.26.0

require (
	github.com/futures/futures v0.0.0
	go.uber.org/goleak v1.3.0
	golang.org/x/sync v0.25.0
	golang.org/x/time v0.15.0
)

require (
	golang.org/x/exp v0.0.0-20260811152304-ee035b5b010f // indirect
	golang.org/x/sys v0.47.0 // indirect
)

replace github.com/futures/futures => ../../
