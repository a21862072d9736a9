package directive

import "github.com/futures/futures/future"

func marks() {
	future.Yield() //futurevet:ignore on the line
	future.Yield() // want `^a call$`

	//futurevet:ignore on the line above
	future.Yield()
	future.Yield() // want `^a call$`

	//futurevet:ignore too far above

	future.Yield() // want `^a call$`

	//futurevet:ignore
	future.Yield() // want `^a call \(//futurevet:ignore needs a reason\)$`

	//futurevet:ignored is another word
	future.Yield() // want `^a call$`
}
