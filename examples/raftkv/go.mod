module github.com/futures/futures/examples/raftkv

go 1.26.0

require (
	github.com/anishathalye/porcupine v1.3.1
	github.com/futures/futures v0.0.0
	go.etcd.io/raft/v3 v3.7.0
	go.uber.org/goleak v1.3.0
	google.golang.org/protobuf v1.36.11
)

require (
	golang.org/x/exp v0.0.0-20260811152304-ee035b5b010f // indirect
	golang.org/x/sys v0.47.0 // indirect
)

replace github.com/futures/futures => ../../
