package packed

type point struct{ x, y int }

func read() (int, error) { return 0, nil }

func packed(p point) (err error) {
	p.x, p.y = 1, 2     // want "one assignment"
	if p.x++; p.x > 1 { // want "its own line"
		p = point{1, 2} // want "name the fields"
	}
	if p.x = 3; err != nil { // want "its own line"
		defer func() { p.x++; p.y++ }() // want "one statement"
	}
	switch p.y = 4; { // want "its own line"
	case p.y > 1:
		println("a line that goes on and on, and on and on, and on and on, and on and on, and on and on") // want "columns"
	}
	return nil
}

func plain(p point) (err error) {
	p.x, p.y = p.y, p.x
	for i, j := 0, 9; i < j; i, j = i+1, j-1 {
		p = point{x: i, y: j}
	}
	if p.x, err = read(); err != nil {
		return err
	}
	if sum := p.x + p.y; sum > 1 {
		println([]int{1, 2})
	}
	return nil
}
