package extract

import "time"

// Zone returns the Czech time zone.
func Zone() *time.Location { return prague() }
