package registers

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"
)

// World says what the registers hold for extracts, and how they give it. The zero value is a small, tidy town.
type World struct {
	// Residents is how many people live in [Town]: those from 1 up, 60 by default.
	Residents int
	// WardSize is how many of them a ward holds. By default that is 1,000, or 24 in a town of fewer.
	WardSize int
	// Districts makes the town a city of two districts, whose addresses must be asked for by district.
	Districts bool
	// Uses is how often everybody's data was used in the last 700 days. By default it is 7, and below 0 never.
	Uses int
	// PageSize is how many uses an answer holds, 100 by default.
	PageSize int
	// MaxBatch, if set, is the most people that E277 gives at once.
	MaxBatch int

	// PagesFromZero makes ROS count its pages from 0.
	PagesFromZero bool
	// IgnorePaging gives the first page whichever is asked for.
	IgnorePaging bool
	// CutLists gives no page after the first, and leaves one person at each address out.
	CutLists bool
	// SeveralMatches finds two holders of every box.
	SeveralMatches bool
	// Disputed names the elements that are marked nespravny, such as Prijmeni.
	Disputed []string
	// ShortenPeriods makes ROS give only the last 12 months.
	ShortenPeriods bool
	// SendTrader makes ROS send Fo, with all that ROB has of that person, even if it is not asked for.
	SendTrader bool
}

// Town is the RÚIAN code of the invented town Vzorov, and TownBox the box of its office.
const (
	Town    = 999001
	TownBox = "vzorovm"
)

// AllottedICO is the number of the [ICO] that is allotted, but has no entry.
const AllottedICO = 900_000

// PersonBox returns the private box (type 40) of the person with [AIFO] n.
func PersonBox(n int) string { return fmt.Sprintf("f%06d", n) }

// CompanyBox returns the box (type 20) of the company with [ICO] n. That needs an odd n, and person n runs it.
func CompanyBox(n int) string { return fmt.Sprintf("p%06d", n) }

// TraderBox returns the box (type 30) of the sole trader with [ICO] n. That needs an even n, and is person n.
func TraderBox(n int) string { return fmt.Sprintf("t%06d", n) }

// boxNumber returns the n for which a kind of box has this id, or 0.
func boxNumber(kind func(int) string, box string) int {
	n, _ := strconv.Atoi(strings.TrimLeft(box, "fpt"))
	if n < 0 || kind(n) != box {
		return 0
	}
	return n
}

// IsVoter reports whether person n is a living citizen of age.
func IsVoter(n int) bool { return !isChild(n) && !isForeigner(n) && !isDead(n) }

func isChild(n int) bool     { return n%5 == 0 }
func isForeigner(n int) bool { return n%17 == 0 }
func isDead(n int) bool      { return n%23 == 0 }

// leastPeople is how many people ROB knows even if the town is smaller.
const leastPeople = 1000

// world is a World with its defaults.
type world struct {
	World
	made time.Time
	// numbers finds a person by their AIFO.
	numbers func() map[string]int
}

func newWorld(settings World) *world {
	w := &world{World: settings, made: time.Now().Truncate(time.Second)}
	w.Residents = cmp.Or(w.Residents, 60)
	if w.Residents < 1000 {
		w.WardSize = cmp.Or(w.WardSize, 24)
	}
	w.WardSize = cmp.Or(w.WardSize, 1000)
	w.Uses = cmp.Or(w.Uses, 7)
	w.PageSize = cmp.Or(w.PageSize, 100)
	w.numbers = sync.OnceValue(func() map[string]int {
		numbers := map[string]int{}
		for n := 1; n <= w.population(); n++ {
			numbers[AIFO(n)] = n
		}
		return numbers
	})
	return w
}

func (w *world) population() int { return max(w.Residents, leastPeople) }

// SetWorld sets what the registers hold from now on.
func (r *Registers) SetWorld(settings World) { r.locked(func() { r.world = newWorld(settings) }) }

// The names are ordinary words for made-up things, chosen to try the Czech order of letters.
var (
	surnames = []string{
		"Zkušební", "Chimérick", "Čistopisn", "Hypotetick", "Cvičn", "Smyšlen", "Šablonov", "Ukázkov", "Řadov",
		"Ilustračn", "Žádn",
	}
	mensNames   = []string{"Vzor", "Čeněk", "Řehoř", "Hynek", "Chval", "Ctirad", "Zdeněk"}
	womensNames = []string{"Růžena", "Žofie", "Šárka", "Ludmila", "Cecílie", "Hedvika", "Zora"}
)

func isWoman(n int) bool { return n%2 == 0 }

func nameOfPerson(n int) (given, surname string) {
	given = mensNames[(n-1)/2%len(mensNames)]
	ending := "ý"
	if isWoman(n) {
		given = womensNames[(n-1)/2%len(womensNames)]
		ending = "á"
	}
	surname = surnames[(n-1)%len(surnames)]
	switch surname {
	case "Zkušební":
		return given, surname
	case "Ilustračn":
		return given, surname + "í"
	default:
		return given, surname + ending
	}
}

// LeapDayPerson was born on 29 February 2008.
const LeapDayPerson = 7

func (w *world) birthDate(n int) string {
	switch {
	case n == LeapDayPerson:
		return "2008-02-29"
	case isChild(n):
		return w.made.AddDate(-1, 0, -n%4000).Format(time.DateOnly)
	default:
		return time.Date(1940, time.January, 1+n*7919%22_000, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	}
}
