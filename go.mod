module github.com/futures/futures

go 1.26
