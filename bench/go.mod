module github.com/futures/futures/bench

go 1.26

require github.com/futures/futures v0.0.0

replace github.com/futures/futures => ../
