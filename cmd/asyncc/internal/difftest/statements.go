package difftest

// declarations add names to the block that they are in. A "fixed" is an int that cannot be
// assigned, a "record" has the fields A and B, and a "waiter" is a closure that uses co.
var declarations = forms(
	`#new:int := #top; #use`, `#new:int := #top; #use`, `#new:int := #n; #use`, `var #new:int int; #use`,
	`var #new:int, #new:string = #int, #string; #use`, `#new:int, #new:int := #pair; #use`, `#new:int, #new:error := #try; #use`,
	`var #new:int, #new:error = #try; #use`, `#new:int, #new:bool := #map[#int&3]; #use`, `#new:int, #new:bool := #any.(int); #use`,
	`#new:int, #new:bool := <-probe.Ready(#int); #use`, `#new:bool := #cond; #use`, `var #new:byte byte = 1 << (probe.V(#int)&7); #use`,
	`#new:slice := #slice; #use`, `#new:array := #array; #use`, `var #new:array [4]int; #use`, `#new:map := #map; #use`,
	`#new:ptr := #ptr; #use`, `#new:pt := #pt; #use`, `var #new:pt pt; #use`, `var #new:any any = #int; #use`,
	`#new:outer := outer{pt: #pt}; #use`, `#new:record := other.Hidden(#int); #use`, `#new:record := other.Far(#int); #use`,
	`#new:opaque := other.Nested(#int); #use`, `#new:record := struct{ A, B int }{#int, #int}; #use`,
	`#new:record := async.Await(co, other.Later(#int)); #use`,
	`#new:int := #int; #use
	#1, #new:int := #pair; #use`,
	`var (
		#new:int = #top
		#bind #new:int = #1 + #int
	); #use`,
	`const #new:fixed = #n; #use`,
	`const ( _ = iota; #new:fixed; k@ = 1.5 ); #use
	#new:opaque := [#1]float32{}; #use
	probe.Log(#int, k@*2, #2)`,
	`type #new:type struct{ A, B int }; #bind
	#new:record := #1{#int, #int}; #use`,
	`type #new:type = struct{ A, B int }; #bind
	var #new:record #1; #use`,
	`type node@ struct { pt; next *node@ }
	n@ := &node@{pt: #pt}
	n@.next = &node@{#pt, n@}
	probe.Log(n@.Plus(#int), n@.next.next.A, probe.Type(n@))`,
	`#new:func := func() int { #ref:int++; return #2 }; #use`,
	`w@ := func() (res int) { #plain:res }; #new:func := w@; #use`,
	`w@ := func(#new:int int) (res int) { _ = co.Context(); #closure:res }
	probe.Log(w@(#int)); probe.Log(w@(#int))`,
	`#new:waiter := #literal; #use
	probe.Log(#1(#int))`,
	`w@ := func(s string, #new:slice ...int) (res int, err error) { #closure:reserr }
	probe.Log(w@("", #int, #int, 1, 2)); probe.Log(w@(#string, #slice...))`,
	`w@ := func() { probe.Keep(func() int { return #val:int }); wait(co, #n) }
	v@ := func(n int) int { defer probe.Note(n); w@(); return wait(co, n) }
	for range 2 { probe.Log(v@(#int)) }`,
	`var w@ func(int) int
	w@ = func(d int) (res int) { if d > 0 { res = w@(d-1) }; wait(co, d); #closure:res }
	probe.Log(w@(#int&1 + 1))`,
)

// commonDeclarations start a body, so that the forms that need variables can be used.
var commonDeclarations = forms(
	`#new:int := #n; #use`, `#new:int, #new:ptr := #n, probe.Ptr(#n); #use`, `#new:slice, #new:map := probe.Four(#n), probe.Map(#n); #use`,
	`#new:array, #new:int := quad(#n), #n; #use`, `#new:pt, #new:byte := point(#n), byte(#n); #use`,
	`#new:string, #new:bool, #new:any := "s", false, probe.Any(#n); #use`, `#new:outer, #new:error := outer{}, probe.Err(#n); #use`,
)

// statements are in groups, each as likely as the next.
var statements = [][]*form{assignments, assignments, branches, loops, ranges, jumps, jumps, defers, waits, chooses, wakes, streams, oddities, lifetimes}

var assignments = forms(
	`#var:int = #top`, `#var:int += #int`, `#var:int++`, `#var:int, #var:int = #int, #int`, `#var:int, _ = #pair`,
	`#var:int, #var:array[#1&3] = #int, #int`, `#slice[#int&3], #var:int = #pair`, `#var:any, #map[#int&3] = #pair`,
	`#var:int, #var:error = #try`, `#var:error = #error`, `#var:string += #string`, `#var:bool = #cond`, `#var:byte -= #byte`,
	`#var:array[#int&3] = #int`, `#var:array = #array`, `#var:slice[#int&3] ^= #int`, `#var:slice = #slice`, `#slice[#int&3]++`,
	`#var:map[#int&3] += #int`, `delete(#var:map, #int&3)`, `*#ptr = #int`, `*#var:ptr -= #int`, `#var:ptr = #ptr`,
	`#var:pt.B = #top`, `#var:pt = pt{#1.B, #int}`, `#var:record.A += #int`, `#var:any = #pt`, `_ = #top`,
	`_, #var:bool = #map[#int&3]`, `copy(#slice, #slice)`, `probe.Log(#top)`, `probe.Log(#int, #bool, #string)`,
	`probe.Keep(func() int { #ref:int++; return #1 })`, `probe.Keep(func() int { return #val:int })`,
	`probe.KeepPtr(#ptr)`, `probe.Keep(#ref:pt.Next)`, `probe.Keep(#var:pt.Total)`, `probe.Recall()`,
	// Go leaves the order of these open, but people rely on what its compiler does.
	`#var:int += async.Await(co, probe.Bumping(&#1))`,
	`probe.Log(#var:int + async.Await(co, probe.Bumping(&#1)))`,
	`#var:pt.A += async.Await(co, probe.Bumping(&#1.A))`,
	`#var:int += async.Await(co, async.Func(func(co *async.Co) int {
		#1 += 3; return wait(co, 1) }))`,
)

var branches = forms(
	`{ #block }`,
	`if #cond { #block }`,
	`if #cond { #block } else { #block }`,
	`if #new:int := #top; #bind #1 < #int { #block } else if #cond { #block } else { probe.Log(#1) }`,
	`L@: switch #top & 3 { case 0: #case; case 1, 2: #case; fallthrough; default: #case }`,
	`L@: switch #new:int := #top; #bind #1 & 1 { default: #case; fallthrough; case probe.V(#int) & 3, probe.V(#top) & 1: #case }`,
	`L@: switch { case #cond: #case; case #cond, #cond: #case }`,
	`L@: switch #any { case nil, 1: #case; case probe.V(#int), any(#string): #case; default: }`,
	`L@: switch 1 { case probe.V(#top) & 1: #case }`,
	`switch #top {}`,
	`L@: switch v@ := #any.(type) {
	case int: probe.KeepPtr(&v@); #case; probe.Log(v@ + 1)
	case string, nil: #case; probe.Log(v@)
	default: probe.Log(#int, v@) }`,
	`L@: switch #new:int := #top; #bind #any.(type) { case plusser, string: #case; default: probe.Log(#1); #case }`,
	`switch #var:any := #1.(type) { case int: probe.Log(wait(co, #1), #1+1); case pt: probe.Log(#1.Wait(co, 1), #1.A) }`,
	`L@: select { case probe.Stuck(#int) <- #int: probe.Log(); case #new:int := <-probe.Ready(#int): #case }`,
	`L@: select { case <-probe.Stuck(#int): probe.Log(); default: #case }`,
	`L@: select { case probe.Room(#int) <- #int: #case; case #slice[#int&3] = <-probe.Stuck(#int): }`,
	`L@: select { case #slice[#int&3], _ = <-probe.Ready(#int): #case; default: probe.Log() }`,
	`L@: select { case #new:int, #new:bool := <-probe.Closed(#int): #case }`,
)

// loops end because they count with a "fixed", or because probe.More runs out.
var loops = forms(
	`L@: for #new:fixed := 0; #bind #1 < 2; #1++ { #loop }`,
	`L@: for #new:fixed := #top & 1; #bind #1 < 2+#int&1; #1 += 1 + #int&1 { #loop }`,
	`L@: for #new:int := 0; #bind #1 < 3 && probe.More(); #1++ { probe.Keep(func() int { #1++; return #1 }); #loop }`,
	`L@: for #new:int, #new:int := #pair; #bind probe.More() && #cond; #1, #2 = #2, #int { probe.KeepPtr(&#1); #loop }`,
	`L@: for #new:fixed := 0; #bind probe.Keep(func() int { return #1 }) && #1 < 2; #1 += probe.Bit(probe.Keep(func() int { return -#1 })) { #loop }`,
	`L@: for #new:pt := #pt; #bind probe.More() && #1.A&3 != 3; #1.Add(1) { probe.Keep(#1.Next); #loop }`,
	`L@: for probe.More() && #cond { #loop }`,
	`L@: for ; probe.More(); probe.Log(#top) { { #loop }; if #cond { break } }`,
	`L@: for { if !probe.More() { break }; { #loop }; if #cond { break } }`,
	`{ #skip }; L@: probe.Log(#int)`,
	`{ if #cond { goto L@ }; { #skip }; L@: }`,
	`{ L@: #new:int := #top; probe.KeepPtr(&#1); #bind { #again }; if probe.Odd(#int) && probe.More() { goto L@ } }`,
	`{ L@: var #new:int int; #1++; probe.Log(#1); #bind { #again }; if probe.More() { goto L@ } }`,
	`{ goto L@; M@: { #skip }; L@: if #cond && probe.More() { goto M@ } }`,
)

var ranges = forms(
	`L@: for #new:int, #new:int := range #slice { #loop }`,
	`L@: for _, #new:int := range #slice[:2] { probe.Keep(func() int { #1++; return #1 }); #loop }`,
	`L@: for i@, v@ := range #var:slice { #1[(i@+1)&3]++; #loop; probe.Log(v@) }`,
	`L@: for i@, v@ := range #var:array { #1[(i@+1)&3]++; #loop; probe.Log(v@) }`,
	`L@: for i@, v@ := range &#var:array { #1[(i@+1)&3]++; #loop; probe.Log(v@) }`,
	`L@: for #new:int := range #array { #loop }`,
	`L@: for #new:int := range (*[2]int)(nil) { #loop }`,
	`{ var p@ *[2]int; if #cond { p@ = new([2]int) }; for _, _ = range *p@ { wait(co, #n) } }`,
	`{ var p@ *[2]int; for i@, _ := range *p@ { wait(co, i@) } }`,
	`{ var p@ *[2]int; for i@ := range *p@ { wait(co, i@) }; for _, _ = range p@ { wait(co, #n) } }`,
	`{ var p@ *[2]int; if #cond { for range *echo(co, p@) { wait(co, #n) } }; for range *echo(co, p@) { probe.Log() } }`,
	`{ var p@ *[2]int; probe.Log(len(*echo(co, p@))) }`,
	`L@: for #var:int, #var:int = range #slice { #loop }`,
	`L@: for _, #slice[#int&3] = range [2]int{#int, 7} { #loop }`,
	`L@: for #new:int, #new:opaque := range #string { #loop }`,
	`L@: for #new:int := range #top & 3 { #loop }`,
	`L@: for #new:byte := range #byte & 3 { #loop }`,
	`L@: for #var:byte = range 2 { #loop }`,
	`L@: for range 2 { #loop }`,
	`L@: for #new:int := range probe.Closed(#int) { #loop }`,
	`L@: for #new:record := range other.Several(#int) { #loop }`,
	`L@: for #new:int := range probe.Seq(#int) { #plainloop }`,
	// What is logged must not depend on the order of a map.
	`L@: for #new:int, #new:int := range map[int]int{#int: #int} { #loop }`,
	`L@: for range probe.Map(#int) { #loop }`,
	`{ sum@ := 0; for k, v := range probe.Map(#int) { sum@ += k * v * wait(co, 1) }; probe.Log(sum@) }`,
	`{ m@ := probe.Map(#int); L@: for k@ := range m@ { probe.DeleteOthers(m@, k@); #loop }; probe.Log(len(m@)) }`,
	`{ m@ := probe.Map(#int); for k@ := range m@ { delete(m@, k@); probe.Log(#int); delete(m@, k@^1) }; probe.Log(m@) }`,
	`{ m@ := probe.Map(0); for _, v@ := range m@ { probe.Log(#int, v@); for k@ := range m@ { m@[k@]++ } } }`,
	`{ m@ := probe.Map(#int); for range m@ { probe.Log(#int); clear(m@) } }`,
	`probe.Log(each(co, #slice, #map, probe.Closed(#int), #byte&1))`,
	`for k@, v@ := range probe.NaNs() { probe.Log(#int, k@, v@) }`,
)

var jumps = forms(`if #cond { #jump }`, `if probe.Odd(#int) { #jump }`, `if #cond { { #block }; #jump }`)

var defers = forms(
	`defer probe.Note(#int, #string)`, `defer probe.Note(#top)`, `defer probe.Note(#pair)`, `defer #pt.Note(#int)`,
	`defer #ref:pt.Add(#int)`, `defer probe.Noter(#int)(#int)`, `defer delete(#map, #int&3)`, `defer copy(#slice, #slice)`,
	`defer plusser(#pt).Plus(#int)`, `defer noteAll(#slice...)`, `defer probe.Same[float32](1 << 3)`,
	`defer noteTyped(200<<(probe.V(#int)&3)>>1, #int < #int, #int)`,
	`for i@ := range 2 { defer probe.Note(i@, #int); defer func() { probe.Log(i@) }() }`,
	`defer func() { #plain:none }()`,
	`defer func(#new:int int) int { #plain:int }(#top)`,
	`defer func() { probe.Log(recover()) }()`,
	`defer func() { probe.Log(recover()); #plain:none }()`,
	`defer func() { if r := recover(); r != nil { #ref:int += 100; probe.Log(r, async.Dropped(r)) } }()`,
	`defer func() { if r := recover(); r != nil { probe.Log(r); panic(r) } }()`,
	`defer func() { func() { probe.Log(recover()) }() }()`,
	`defer func() { #ref:int *= 2 }()`,
	`defer rescue(#int, #ptr)`, `defer other.Rescue(#int, #string)`, `defer #pt.Rescue(#int)`, `defer #ref:pt.Mend(#int)`,
	`defer rescuer(#pt).Rescue(#int)`, `defer rescueAny(#pt)`, `{ r@ := rescue; defer r@(#int, #ptr) }`,
	`defer func() { if probe.Odd(#n) { panic(probe.V(#n)) } }()`,
	`if #cond { defer panic(#int) }`, `defer recover()`,
)

var waits = forms(
	`async.Await(co, future.Yield())`, `async.Sleep(co, probe.Ms(#int))`, `async.Await(co, delay.For(probe.Ms(#int)))`,
	`wait(co, #top)`, `async.Await(co, probe.Later(#n, #top))`, `other.Pause(co)`,
	`probe.Log(async.Await(co, delay.Timeout(probe.Ms(#int), delay.For(probe.Ms(#int)))))`,
	`probe.Log(async.Await(co, stream.Next(#stream)))`, `for range 40 { async.Await(co, delay.For(0)) }`,
	`{ f@ := probe.Later(#n, #int); { #block }; probe.Log(async.Await(co, f@)) }`,
	`async.Await(co, async.Proc(func(co *async.Co) { #body:none }))`,
	`{ tx@, rx@ := channel.New[int](1)
	probe.Log(async.Await(co, tx@.Send(#int)))
	probe.Log(async.Await(co, delay.Timeout(probe.Ms(#n), tx@.Send(#int))))
	probe.Log(async.TryAwait(co, rx@.Recv()))
	probe.Log(async.TryAwait(co, delay.TryTimeout(probe.Ms(#int), rx@.Recv()))) }`,
	`{ tx@, rx@ := channel.New[int](1 + #n&1)
	defer func() { probe.Log(rx@.TryRecv()) }()
	async.Await(co, future.Join2(async.Proc(func(co *async.Co) {
		defer tx@.Close()
		for i := range 3 { probe.Log(async.Await(co, tx@.Send(i))) }; #task:none
	}), async.Proc(func(co *async.Co) {
		defer rx@.Close()
		for range #n & 3 { probe.Log(async.TryAwait(co, rx@.Recv())) }; #task:none
	}))) }`,
	`{ var mu@ lock.Mutex
	defer func() { _, free@ := mu@.TryLock(); probe.Log(free@) }()
	async.Await(co, future.Join2(async.Proc(func(co *async.Co) {
		g := async.Await(co, mu@.Lock()); defer g.Unlock(); wait(co, 1)
	}), async.Proc(func(co *async.Co) {
		defer async.Await(co, mu@.Lock()).Unlock(); #task:none
	}))) }`,
	`{ var mu@ lock.Mutex
	g@ := async.Await(co, mu@.Lock())
	probe.Log(async.Await(co, delay.Timeout(probe.Ms(#int), mu@.Lock())).Err)
	g@.Unlock(); probe.Log(async.Await(co, mu@.Lock()) != nil) }`,
	`probe.Log(async.Await(co, future.Race(probe.Later(#n, #int), async.Func(func(co *async.Co) int { #task:int }))))`,
	`{ c@ := #int
	h@ := async.Spawn(co.Spawner(), func(co *async.Co) (int, error) {
		probe.Log(c@); #task:try })
	defer h@.Drop(); { #block }; probe.Log(async.TryAwait(co, h@)) }`,
	`probe.Log(async.TryAwait(co, async.SpawnLocal(co, func(co *async.Co) (res int, err error) { #task:reserr })))`,
	`async.Go(co.Spawner(), func(co *async.Co) { #task:none }).Detach()`,
	`probe.Log(async.Await(co, async.GoLocal(co, func(co *async.Co) error { #task:error })))`,
	`probe.Log(async.Await(co, async.Spawn(co.Spawner(), #pt.Try)))`,
	`probe.Log(async.Await(co, async.Go(co.Spawner(), probe.Same(fn$)))) --- func fn$(co *async.Co) { #task:none }`,
	`probe.Log(async.Await(co, async.Go(co.Spawner(), fn$))) --- func fn$(co *async.Co) error { #task:error }`,
)

// chooses have an arm with a timer, or only one arm, since only an executor makes a draw repeatable.
var chooses = forms(
	`L@: for range 2 { a@, b@ := future.Arm(probe.Later(#n, #int)), future.Arm(delay.For(probe.Ms(#int)))
	if #cond { continue }
	switch async.Await(co, future.Choose(a@, b@)) { case a@: probe.Log(#int, a@.Value); case b@: probe.Log(a@.Value) }; #loop }`,
	`{ tx@, rx@ := channel.New[int](1)
	for i@ := range 3 {
		in@ := future.Arm(delay.TryTimeout(probe.Ms(#int), rx@.Recv())); out@ := future.Arm(tx@.Send(i@))
		probe.Log(async.Await(co, future.Choose(in@, out@, future.Arm(future.Yield()))) == in@, #int, in@.Value, out@.Value) } }`,
	`probe.Log(async.Await(co, future.Choose(future.Arm(future.Yield()))) == async.Await(co, future.Choose(future.Arm(future.Yield()))))`,
	`{ a@ := future.Arm(probe.Later(#n, #int)); async.Await(co, future.Choose(a@)); { #block }; a@.Value++; probe.Log(a@.Value)
	if #cond { async.Await(co, future.Choose(a@)) } }`,
	`async.Await(co, future.Choose(future.Arm(async.Func(func(co *async.Co) int { async.Await(co, future.Yield()); #task:int }))))`,
	// These arms outlive their round.
	`for i@ := range 2 { a@ := future.Arm(probe.Later(#n, i@)); async.Await(co, future.Choose(a@)); probe.KeepPtr(&a@.Value) }`,
	`for i@ := range 2 { a@ := future.Arm(probe.Later(#n, point(i@))); async.Await(co, future.Choose(a@)); probe.Keep(a@.Value.Next) }`,
	`for i@ := range 2 { a@ := future.Arm(probe.Later(#n, i@)); async.Await(co, future.Choose(a@)); probe.Keep(func() int { return a@.Value }) }`,
	`{ var old@ future.Choice
	for range 2 { a@ := future.Arm(probe.Later(#n, #int)); probe.Log(old@ == a@); old@ = async.Await(co, future.Choose(a@)) } }`,
	`for range 2 { a@, b@ := future.Arm(probe.Later(2, #int)), future.Arm(delay.For(probe.Ms(#int))); a@.Keep(); defer a@.Stop()
	probe.Log(async.Await(co, future.Choose(a@, b@)) == a@) }`,
)

// wakes call methods that have no Context, in each way that a method can be called, while other tasks wait.
var wakes = forms(
	`{ p@, f@ := future.NewPromise[int](); q@, g@ := future.NewPromise[int]()
	async.Go(co.Spawner(), func(co *async.Co) { probe.Log(async.TryAwait(co, f@)) }).Detach()
	async.Go(co.Spawner(), func(co *async.Co) { probe.Log(async.Await(co, future.Join2(g@, future.Yield()))) }).Detach()
	defer q@.Resolve(#int); async.Sleep(co, probe.Ms(#int)); probe.Log(p@.Resolve(#int)); wait(co, #n)
	if #cond { probe.Log(q@.Reject(probe.Err(#int))) } }`,
	`{ var mu@ lock.Mutex
	g@ := struct{ *lock.Guard }{async.Await(co, mu@.Lock())}
	for i@ := range 2 { async.Go(co.Spawner(), func(co *async.Co) { defer async.Await(co, mu@.Lock()).Unlock(); probe.Log(i@) }).Detach() }
	async.Sleep(co, probe.Ms(#int)); if #cond { defer g@.Unlock() } else { (g@.Unlock)() }; wait(co, #n)
	if #cond { g@.Guard.Unlock() } }`,
	`{ sem@ := lock.NewSemaphore(2); p@, _ := sem@.TryAcquire(2 + #n&1)
	async.Go(co.Spawner(), func(co *async.Co) { async.Await(co, sem@.Acquire(1)).Value.Release(); probe.Log() }).Detach()
	defer p@.Release(); p@ = nil; async.Sleep(co, probe.Ms(#int)) }`,
	`{ var n@ lock.Notify
	for i@ := range 3 { async.Go(co.Spawner(), func(co *async.Co) { async.Await(co, n@.Wait()); probe.Log(i@) }).Detach() }
	defer n@.NotifyAll(); async.Sleep(co, probe.Ms(#int)); (*lock.Notify).NotifyOne(&n@); n@.NotifyOne(); wait(co, #n) }`,
	`{ tx@, rx@ := channel.New[int](1)
	async.Go(co.Spawner(), func(co *async.Co) { probe.Log(async.TryAwait(co, rx@.Recv())); probe.Log(rx@.TryRecv()) }).Detach()
	async.Sleep(co, probe.Ms(#int)); probe.Log(tx@.TrySend(async.Await(co, probe.Later(#n, #int))))
	probe.Log(async.Await(co, delay.Timeout(probe.Ms(#int), tx@.Send(#int)))) }`,
)

var streams = forms(
	`L@: for #new:int := range stream.Iter(co, #stream) { #loop }`,
	`L@: for #new:int := range stream.Iter(co, #stream) { #use probe.KeepPtr(&#1); { #loop }; if #cond { #jump } }`,
	`L@: for #var:int = range stream.Iter(co, #stream) { #loop }`,
	`L@: for range stream.Iter(co, #stream) { defer probe.Note(#int); #loop }`,
	`L@: for #new:int, #new:error := range stream.TryIter(co, probe.Results(#stream)) { #loop }`,
	`L@: for #new:int := range stream.TryIter(co, probe.Results(#stream)) { #use if #cond { #jump }; #loop }`,
	`L@: for range stream.Iter(co, #stream) { for range probe.Seq(#n) { if probe.Odd(#n) { break L@ } }; #loop }`,
	`{ for range stream.Iter(co, #stream) { for range probe.Seq(#n) { for range probe.Seq(#n) { if probe.Odd(#n) { goto L@ } } } }; L@: }`,
	`L@: for range stream.Iter(co, #stream) { for range stream.Iter(co, probe.Items(3)) {
		for range probe.Seq(#n) { if probe.Odd(#n) { continue L@ }; if probe.Odd(#n) { break L@ } }; #loop } }`,
	`yield(#top)`, `yield(#int)`, `for i@ := range 2 { yield(i@ + #int) }`,
)

// lifetimes stop using a Blob before a wait. Whatever a plain build then frees, a compiled one must.
var lifetimes = forms(
	`{ b@ := probe.NewBlob(); wait(co, 1); b@.Use(); wait(co, 1); _ = b@ }`,
	`{ b@ := probe.NewBlob(); b@.Use(); wait(co, 1); if probe.Odd(#n) { b@ = probe.NewBlob() } else { b@ = nil }; b@.Use() }`,
	`{ b@ := probe.NewBlob(); wait(co, 1); if probe.Odd(#n) { b@ = probe.NewBlob() }; b@.Use(); wait(co, 1) }`,
	`{ b@ := probe.NewBlob(); for range 2 { b@.Use(); wait(co, 1)
	switch probe.V(#n) & 3 { case 0: b@ = nil; case 1: if probe.Odd(#n) { break }; b@ = nil; default: b@ = probe.NewBlob() } } }`,
	`{ b@ := probe.NewBlob(); b@.Use(); for range 2 { wait(co, 1); if probe.Odd(#n) { b@ = probe.NewBlob() } else { continue }; b@.Use() } }`,
	`{ b@ := probe.NewBlob(); b@.Use(); wait(co, 1); select { case b@ = <-(chan *probe.Blob)(nil): default: b@ = nil }; b@.Use() }`,
	`{ type t@ struct{ b *probe.Blob }; v@ := t@{probe.NewBlob()}; wait(co, 1); v@.b.Use(); wait(co, 1) }`,
	`{ type t@ struct{ b *probe.Blob }; for range 2 { v@ := &t@{probe.NewBlob()}; echo(co, v@).b.Use(); wait(co, 1) } }`,
	`{ m@ := map[int]*probe.Blob{1: probe.NewBlob()}; for k, b := range m@ { delete(m@, k); b.Use(); wait(co, 1) } }`,
	`{ tx@, rx@ := channel.New[*probe.Blob](1)
	for range 2 { async.Await(co, tx@.Send(probe.NewBlob())); async.Await(co, rx@.Recv()).Value.Use(); wait(co, 1) } }`,
	`{ tx@, _ := channel.New[*probe.Blob](1); async.Await(co, tx@.Send(probe.NewBlob())); wait(co, 1) }`,
	`for range 2 { async.Await(co, delay.Timeout(probe.Ms(3), probe.Later(1, probe.NewBlob()))).Value.Use(); wait(co, 1) }`,
	`for range 2 { async.Await(co, future.Race(probe.Later(1, probe.NewBlob()), probe.Later(2, probe.NewBlob()))).Use(); wait(co, 1) }`,
)

var oddities = forms(
	`if #cond { panic(#any) }`, `probe.Log(probe.Four(1)[probe.V(#int)&7])`, `probe.Log(1 / (probe.V(#top) & 3))`,
	`probe.Log(#any.(int))`, `if #cond { async.Await[int](co, nil) }`, `if #cond { var f@ func(int); defer f@(#int) }`,
	`{ c@ := probe.Room(0); go send(c@, #int, #int); probe.Log(<-c@) }`,
	`{ c@ := probe.Room(0); go func(n int) { c@ <- n }(#top); probe.Log(#int, <-c@) }`,
	`{ c@ := probe.Room(0); probe.Same(c@) <- #int; probe.Log(<-c@) }`,
	`{ old@ := #pt; type pt struct{ s string }; now@ := pt{"s"}; wait(co, 1); probe.Log(old@, now@, probe.Type(now@)) }`,
	`{ co := wait(co, 1); probe.Log(co) }`,
	`noteTyped(1, #int < #int || #int > #int, #int)`,
	`{ var old@ byte; old@, now@ := 200<<(probe.V(#int)&3)>>1, #int; probe.Log(old@, now@) }`,
	`{ var ok@ flag; v@, ok@ := <-other.Several(#int); wait(co, 1); probe.Log(v@, ok@) }`,
	`{ var ok@ flag; c@ := make(chan int, 1); c@ <- #int; select { case _, ok@ = <-c@: wait(co, 1) }; probe.Log(ok@) }`,
	`{ h@ := other.Hold(#int); probe.Log(h@.Wait(co), h@.Grow(co), other.Hold(1).Wait(co)); probe.Log(h@) }`,
	`probe.Log(async.Await(co, stream.Collect(stream.Generate(other.Items))))`,
	`{ start@ := async.Func[int]; probe.Log(async.Await(co, start@(func(co *async.Co) int { #copied:int }))) }`,
	// These must stay on a stack, which the comment tells the test.
	`probe.Log(async.Await(co, async.Func(func(co *async.Co) int { // stack
		other.Indirect(co, #n); #body:int })))`,
	`async.Await(co, async.Proc(func(co *async.Co) { // stack
		defer func() { probe.Log(wait(co, #n)) }(); #body:none }))`,
	`async.Await(co, async.Proc(func(co *async.Co) { // stack
		other.Far(#n).Wait(co); #body:none }))`, // generated code cannot import the method's package
	`async.Await(co, async.Proc(func(co *async.Co) { // stack
		for v := range probe.Seq(#n) { wait(co, v) }; #body:none }))`,
)
