package pets

import "example.com/fixture/internal/animal"

const Limit = 10

const Home = "./docs.md"

var Default Options

type Options struct {
	Size int
	base
}

type base struct{ Depth int }

type Cat struct{ Lives int }

type Tiger struct{ Lives int }

type Level int

type Feeder interface{ Feed(grams int) error }

type Shape interface{ sealed() }

func (Cat) sealed() {}

type Box[T any] struct{ Value T }

type Reply struct{ Body struct{ Text string } }

type Shop struct{}

func (Shop) Open() {}

func (*Shop) Close() {}

func Find(name string, tags ...byte) *animal.Dog { return nil }

func Walk(dog *animal.Dog) {}

func Watch(listener animal.Listener) {}

func Stroke(cat Cat) {}

func Lock(kennel *animal.Kennel, size animal.Size) {}
