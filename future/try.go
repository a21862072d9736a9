package future

// MapOk is [Map] for the value of a Result. An error passes through.
func MapOk[T, U any](f Future[Result[T]], fn func(T) U) Future[Result[U]] {
	return stripping(newMap("future.MapOk", f, fn != nil, func(r Result[T]) Result[U] {
		if r.Err != nil {
			return Err[U](r.Err)
		}
		return Ok(fn(r.Value))
	}))
}

// MapErr is [Map] for the error of a Result. A success passes through.
func MapErr[T any](f Future[Result[T]], fn func(error) error) Future[Result[T]] {
	return newMap("future.MapErr", f, fn != nil, func(r Result[T]) Result[T] {
		if r.Err != nil {
			r.Err = fn(r.Err)
		}
		return r
	})
}

// AndThen is [Then] for the value of a Result. An error passes through.
func AndThen[T, U any](f Future[Result[T]], fn func(T) Future[Result[U]]) Future[Result[U]] {
	return stripping(newThen("future.AndThen", f, fn != nil, func(r Result[T]) Future[Result[U]] {
		if r.Err != nil {
			return Value(Err[U](r.Err))
		}
		return fn(r.Value)
	}))
}

// OrElse recovers from an error: it is [Then] for the error of a Result. A
// success passes through.
func OrElse[T any](f Future[Result[T]], fn func(error) Future[Result[T]]) Future[Result[T]] {
	return stripping(newThen("future.OrElse", f, fn != nil, func(r Result[T]) Future[Result[T]] {
		if r.Err != nil {
			return fn(r.Err)
		}
		return Value(r)
	}))
}

// FlattenResult merges the two errors of a Result inside a Result.
func FlattenResult[T any](f Future[Result[Result[T]]]) Future[Result[T]] {
	return stripping(newMap("future.FlattenResult", f, true, func(r Result[Result[T]]) Result[T] {
		if r.Err != nil {
			return Err[T](r.Err)
		}
		return r.Value
	}))
}

// stripping makes c discard any value that comes with an error. Its function has
// no Context through which to report a panic in that value's Drop.
func stripping[T, U any](c *chain[Result[T], U]) Future[U] {
	c.strips = true
	return c
}
