package difftest

// expressions holds the forms of each kind. Slices and arrays have four elements, and
// pointers and maps are never nil, since Go does not say when a bad operand panics.
var expressions = map[string][]*form{
	"int": forms(
		`#n`, `probe.V(#n)`, `probe.V(#int)`, `(#int + #int)`, `(#int - #int)`, `(#int * #int)`, `(#int ^ #int)`,
		`(-(#int))`, `(#int + 1<<(#int&3))`, `min(#int, #int)`, `len(#string)`, `int(#byte)`, `int(#float)`,
		`#slice[#int&3]`, `#array[#int&3]`, `#map[#int&3]`, `#pt.A`, `(*#ptr)`, `len(#slice[#int&1:2+#int&1])`,
		`probe.Sum(#int, #int, #int)`, `probe.Sum(#slice...)`, `probe.Sum(#pair)`, `probe.Bit(#bool)`,
		"probe.Sum(\n#int,\nprobe.V(#n),\n#int,\n)", "(#int +\nprobe.V(#int))", `#pt.Plus(#int)`, `adder(#int)(#int)`,
		`(<-probe.Ready(#int))`, `any(#int).(int)`, `len(make([]int, #int&3))`, `len([2]int{#int, #int})`,
		`other.Hidden(#int).Plus(#int)`, `other.Far(#int).Plus(#int)`, `other.Sum(other.Hidden(#int), other.Far(#int), #int)`,
		`plusser(#pt).Plus(#int)`,
	),
	"bool": forms(
		`probe.Odd(#n)`, `true`, `#var:bool`, `probe.Odd(#int)`, `(#int < #int)`, `(#int != #int)`, `!#bool`,
		`(#bool && #bool)`, `(#bool || #bool)`, `(probe.Odd(#int) && probe.Odd(#int))`, `(probe.Odd(#int) || probe.Odd(#int))`,
		`(#string == #string)`, `(#error == nil)`, `(#pt == #pt)`, `async.Await(co, probe.Later(#n, #bool))`,
		`bool(flag(probe.Odd(#int)) && #int < #int)`, `bool(probe.Same[flag](#int < #int || #int > #int))`,
	),
	"cond": forms(`probe.Odd(#n)`, `#bool`, `#bool`, `#top&1 == 0`, `#top&3 != 0 && #top&3 != 0`),
	"string": forms(
		`"aé"`, `"\xffz"`, `#var:string`, `probe.Text(#int)`, `("<" + #string)`, `async.Await(co, probe.Later(#n, #string))`,
		`other.Echo(co, #string)`,
	),
	"byte": forms(
		`probe.Same[byte](#n)`, `#var:byte`, `byte(probe.V(#int))`, `(#byte + 250)`, `"abcd"[#int&3]`,
		`probe.Same[byte](200<<(probe.V(#int)&3)>>1)`, `async.Await(co, probe.Later[byte](#n, 255))`,
	),
	"float": forms(`probe.Same(1.0)`, `(float64(probe.V(#int)&7) / 2)`, `(3 / 2.0 * async.Await(co, probe.Later(#n, 2.5)))`),
	"slice": forms(
		`probe.Four(#n)`, `#var:slice`, `#var:slice`, `#var:array[:]`, `[]int{#int, 1, #int, 2}`, `[]int{3: #int, 0: #int}`,
		`append([]int{#int, 0}, #int, #int)`, `async.Await(co, probe.Later(#n, #slice))`,
	),
	"array": forms(`quad(#n)`, `#var:array`, `#var:array`, `[4]int{#int, #int}`, `[...]int{3: #int}`, `echo(co, #array)`),
	"map":   forms(`probe.Map(#n)`, `#var:map`, `#var:map`, `map[int]int{1: #int, 2: #int}`, `map[int]int{#int & 3: #int}`),
	"ptr":   forms(`probe.Ptr(#n)`, `#var:ptr`, `(&#var:int)`, `(&#var:pt.B)`, `(&#var:array[#int&3])`, `new(#int)`, `echo(co, #ptr)`),
	"pt": forms(
		`point(#n)`, `#var:pt`, `#var:pt`, `(pt{#int, #int})`, `(pt{B: #int, A: #int})`, `[]pt{{#int, 1}, {B: #int}}[#int&1]`,
		`(*[]*pt{{A: #int}}[0])`, `async.Await(co, probe.Later(#n, #pt))`,
	),
	"any":   forms(`probe.Any(#n)`, `#var:any`, `probe.Any(#int)`, `any(#int)`, `any(#pt)`, `async.Await(co, probe.Later[any](#n, #string))`),
	"error": forms(`probe.Err(#n)`, `#var:error`, `probe.Err(#int)`, `async.Await(co, probe.Later(#n, #error))`),
	"pair":  forms(`two(#n)`, `two(#int)`, `waitTwo(co, #int)`, `other.Swap(co, #int, #int)`),
	"try": forms(
		`probe.Try(#n)`, `probe.Try(#int)`, `async.TryAwait(co, probe.Fallible(#int))`, `async.Await(co, probe.Fallible(#int)).Get()`,
		`async.TryAwait(co, delay.Timeout(probe.Ms(#int), probe.Later(#n, #int)))`,
	),
	"literal": forms(`adder(#n)`, `func(#new:int int) int { #closure:int }`, `func(#new:int int) (res int) { #closure:res }`),
	"stream": forms(
		`probe.Items(#n)`, `probe.Items(#int)`, `stream.Of(#int, #int)`, `stream.Take(#stream, 2)`,
		`stream.Generate(func(co *async.Co, yield func(int)) { #generator:none })`,
		"stream.Generate(func(co *async.Co, yield func(int)) {\nyield(#n); #generator:none })",
		`stream.Generate(gen$) --- func gen$(co *async.Co, yield func(int)) { yield(#n); #generator:none }`,
		`stream.Generate(#pt.Items)`, `stream.Generate(probe.Same(#pt.Items))`,
		"stream.Generate(probe.Same(func(co *async.Co, yield func(int)) {\nyield(#n); #copiedGenerator:none }))",
		`stream.Generate(probe.Same(lib.Gen$)) +++ func Gen$(co *async.Co, yield func(int)) { yield(#n); #generator:none }`,
	),
}

var intVariables = forms(
	`#val:int`, `#val:int`, `#var:int`, `#var:pt.A`, `#var:record.A`, `#var:record.B`, `#var:array[#n&3]`, `#var:slice[#n&3]`,
	`(*#var:ptr)`, `#var:map[#n&3]`,
)

var awaits = forms(
	`async.Await(co, probe.Later(#n, #n))`, `async.Await(co, probe.Later(#n, #int))`, `async.Await[int](co, probe.Later(1, #int))`,
	"async.Await(\nco,\nprobe.Later(#n, #int),\n)", `async.Await(co, future.Value(#int))`, `async.Await(co, probe.Concrete(#int))`,
	`wait(co, #n)`,
)

// calls pass co on, or await a body that can reach none of the caller's variables.
var calls = forms(
	`wait(co, #int)`, `echo(co, #int)`, `waitAll(co, #int, #int)`, `waitAll(co)`, `waitAll(co, #slice...)`, `even(co, #int&3)`,
	`dive(co, 15+#n*3, #n)`, `dive(co, 33, #int)`, `coLast(#int, co)`, `guarded(co, #int)`, `#pt.Wait(co, #int)`, `pt.Wait(#pt, co, #int)`, `(outer{pt: #pt}).Wait(co, #int)`,
	`(&box[int]{#int}).Get(co)`, `other.Wait(co, #int)`, `other.Hidden(#int).Wait(co)`,
	`async.Await(co, async.Func(#pt.Body))`, `async.Await(co, async.Func(other.Body))`, `async.Await(co, async.Func(zero[int]))`,
	`async.Await(co, async.Func((&box[int]{#int}).Get))`,
	`async.Await(co, launch(#pt.Body))`, `async.Await(co, launch(other.Body))`, `async.Await(co, launch(zero))`,
	`async.Await(co, launch((&box[int]{#int}).Get))`, `async.Await(co, launchAround(#pt.Body))`,
	`async.Await(co, launch(fn$)) --- func fn$(co *async.Co) (res int) { #body:res }`,
	`probe.Code(async.TryAwait(co, async.Try(probe.Same(lib.Fn$)))) +++ func Fn$(co *async.Co) (int, error) { #body:try }`,
	`fn$(co, #int) --- func fn$(co *async.Co, #new:int int) int { #body:int }`,
	`fn$(co, #slice[0], #pt) --- func fn$(co *async.Co, _ int, #new:pt pt) (res int) { #body:res }`,
	`probe.Code(fn$(co, #int, #int, 1, 2)) --- func fn$(co *async.Co, #new:slice ...int) (res int, err error) { #body:reserr }`,
	`fn$(co, #string, #int) --- func fn$[T any](co *async.Co, #new:opaque T, #new:int int) (res int) { #body:res }`,
	`fn$(co, 2) --- func fn$(co *async.Co, d int) (res int) {
		if d > 0 { res = fn$(co, d-1) }; #body:res }`,
	`fn$(co, 35) --- func fn$(co *async.Co, d int) (res int) {
		if d > 0 { res = fn$(co, d-1) }; if d&31 != 1 { return res + 1 }; #body:res }`,
	`t$(#pt).m(co) --- type t$ pt; func (#new:record t$) m(co *async.Co) int { #body:int }`,
	`(&t${#int, 1}).m(co) --- type t$ pt; func (#new:record *t$) m(co *async.Co) (res int) { #body:res }`,
	`lib.Fn$(co, #int) +++ func Fn$(co *async.Co, #new:int int) (res int) { #body:res }`,
	`lib.Fn$(co, #pt) +++ func Fn$[T any](co *async.Co, #new:opaque T) int { #body:int }`,
	`async.Await(co, async.Func(fn$)) --- func fn$(co *async.Co) (res int) { #body:res }`,
	`probe.Code(async.TryAwait(co, async.Try(lib.Fn$))) +++ func Fn$(co *async.Co) (int, error) { #body:try }`,
)

// changers are the ints that may change variables.
var changers = forms(
	`probe.Recall()`, `probe.V(#n)`, `probe.Bump(&#ref:int)`, `#ref:func()`, `#ref:waiter(#int)`, `#ref:waiter(#n)`, `#ref:pt.Add(#int)`,
	`#ref:pt.WaitAdd(co, #int)`, `#ref:outer.WaitAdd(co, #int)`, `async.Await(co, probe.Bumping(&#ref:int))`,
	`async.Await(co, async.Func(#ref:pt.Grow))`,
	`async.Await(co, launch(#ref:pt.Grow))`,
	`async.Await(co, launch(func(co *async.Co) int { #copied:int }))`,
	`async.Await(co, launchAround(func(co *async.Co) (res int) { #copied:res }))`,
	`probe.Code(0, async.Await(co, async.Do(probe.Same(func(co *async.Co) error { #copied:error }))).Err)`,
	`func() int { #plain:int }()`,
	`func(#new:int int) (res int) { #closure:res }(#int)`,
	`async.Await(co, async.Func(func(co *async.Co) int { #body:int }))`,
	`probe.Code(async.TryAwait(co, async.Try(func(co *async.Co) (res int, err error) { #body:reserr })))`,
	`probe.Code(0, async.Await(co, async.Do(func(co *async.Co) error { #body:error })).Err)`,
	`probe.Code(async.TryAwait(co, future.Catch(async.Func(func(co *async.Co) (res int) { #body:res }))))`,
	`probe.Code(async.TryAwait(co, delay.Timeout(probe.Ms(#int), async.Func(func(co *async.Co) int {
		async.Sleep(co, probe.Ms(#n)); #body:int }))))`,
	`probe.Sum(async.Await(co, stream.Collect(#stream))...)`,
)

var returns = map[string][]*form{
	"none":   forms(`return`),
	"int":    forms(`return #top`),
	"error":  forms(`return #error`, `return nil`),
	"try":    forms(`return #int, #error`, `return #top, nil`, `return #try`),
	"res":    forms(`return`, `return #top`, `return res + #int`),
	"reserr": forms(`return`, `return #int, #error`, `return #try`, `return #int, err`),
}

var roots = forms(
	`return probe.Of(async.Func(func(co *async.Co) int { #body:int }))`,
	`return probe.Of(async.Func(func(co *async.Co) (res int) { #body:res }))`,
	`return probe.Of(async.Try(func(co *async.Co) (int, error) { #body:try }))`,
	`return probe.Of(async.Try(func(co *async.Co) (res int, err error) { #body:reserr }))`,
	`return probe.Of(async.Do(func(co *async.Co) error { #body:error }))`,
	`return probe.Of(async.Proc(func(co *async.Co) { #body:none }))`,
	`#new:int, #new:pt := 1, point(2); #use
	return probe.Of(async.Func(func(co *async.Co) int { #body:int }))`,
	`#new:int, #new:pt := 1, point(2); #use
	return probe.Of(launch(func(co *async.Co) int { #copied:int }))`,
	`return probe.Of(async.Try(probe.Same(func(co *async.Co) (res int, err error) { #copied:reserr })))`,
	`return probe.Of(async.Proc(table$[0])) --- var table$ = []func(*async.Co){func(co *async.Co) { #body:none }}`,
	`return probe.Of(async.Try(fn$)) --- func fn$(co *async.Co) (res int, err error) { #body:reserr }`,
	`return probe.Of(async.Func(fn$[string])) --- func fn$[T any](co *async.Co) int {
		var #new:opaque T; #body:int }`,
	`return probe.Of(async.Proc((&t${}).m)) --- type t$ pt; func (#new:record *t$) m(co *async.Co) { #body:none }`,
	`return probe.Of(stream.Collect(stream.Generate(func(co *async.Co, yield func(int)) { #generator:none })))`,
)
