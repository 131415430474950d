package console

import "cmp"

// Tone is a colour with a meaning, and a class of the style sheet. A word always goes with it.
type Tone string

// The tones.
const (
	Good    Tone = "good"
	Busy    Tone = "busy"
	Warning Tone = "warning"
	Bad     Tone = "bad"
	Plain   Tone = "plain"
)

// Tones has the tone of each state, by the name that a page shows.
type Tones map[string]Tone

// commonTones has the states that mean the same in every service, and the severities of concerns.
var commonTones = Tones{
	"ok":       Good,
	"up":       Good,
	"paused":   Warning,
	"unknown":  Warning,
	"warning":  Warning,
	"critical": Bad,
	"down":     Bad,
	"error":    Bad,
	"failed":   Bad,
}

func (t Tones) of(state string) Tone { return cmp.Or(t[state], commonTones[state], Plain) }
