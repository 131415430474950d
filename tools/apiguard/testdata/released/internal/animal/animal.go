package animal

type Dog struct {
	Collars map[string][]Collar
	age     int
}

func (Dog) Bark() Sound { return "" }

type Collar struct{ Colour string }

type Sound string

type Listener interface{ Hear() }

// Flea is handed out by nothing.
type Flea struct{ Legs int }

// Kennel is only taken, and no other program can make one.
type Kennel struct{ Doors int }

// Size is only taken too, but an unnamed struct can be passed for it.
type Size struct{ Height int }
