package extract_test

import (
	"fmt"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
)

func votersAmong(residents int) (count int) {
	for n := 1; n <= residents; n++ {
		if registers.IsVoter(n) {
			count++
		}
	}
	return count
}

func listed(document *extract.Document) (residents []extract.Resident) {
	for _, ward := range document.Residents.Wards {
		residents = append(residents, ward.Residents...)
	}
	return residents
}

// listOrder is for a day on which [registers.LeapDayPerson] is of age, and the stand-in's children are not.
func listOrder() extract.Order {
	order := usualOrder(extract.ResidentList)
	order.Received = time.Date(2026, time.February, 1, 12, 0, 0, 0, time.UTC)
	order.Day = "2026-02-28"
	return order
}

func TestTheListHasLivingCitizensOfAgeByWardInCzechOrder(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	document := o.gather(listOrder())
	require.Equal(t, extract.NoVoterList, document.Notes[0].Code)
	require.Equal(t, extract.Item{Text: "Vzorov", Code: "999001"}, document.Residents.Municipality)
	require.Len(t, listed(document), votersAmong(60))
	var numbers []int
	for _, ward := range document.Residents.Wards {
		numbers = append(numbers, ward.Number)
	}
	require.Equal(t, []int{1, 2, 3, 0}, numbers)
	var names []string
	for _, resident := range document.Residents.Wards[0].Residents {
		names = append(names, resident.Surname.Text)
	}
	require.Equal(t, []string{
		"Cvičná", "Čistopisná", "Čistopisný", "Hypotetická", "Chimérická", "Chimérická", "Chimérický", "Ilustrační",
		"Smyšlená", "Šablonová", "Šablonový", "Ukázková", "Ukázkový", "Zkušební", "Žádná",
	}, names)
	for _, resident := range document.Residents.Wards[3].Residents {
		require.Equal(t, "Dolní Vzorov č.ev. 5, 99901 Vzorov", resident.Address.Text)
	}

	dayBefore := listOrder()
	dayBefore.Day = "2026-02-27"
	require.Len(t, listed(o.gather(dayBefore)), votersAmong(60)-1)
}

func TestACityIsListedByDistrict(t *testing.T) {
	t.Parallel()
	document := newOffice(t, registers.World{Districts: true}).gather(listOrder())
	var wards []string
	for _, ward := range document.Residents.Wards {
		wards = append(wards, fmt.Sprint(ward.District, "/", ward.Number))
	}
	require.Equal(t, []string{"Vzorov 1/2", "Vzorov 2/1", "Vzorov 2/3", "/0"}, wards)
	require.Len(t, listed(document), votersAmong(60))
}

func TestTheListIsWholeOrNotGiven(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{MaxBatch: 7})
	require.Len(t, listed(o.gather(listOrder())), votersAmong(60))

	o.standIn.SetWorld(registers.World{CutLists: true})
	o.cannotUse(listOrder(), "everybody whom it counts")

	o.standIn.SetWorld(registers.World{})
	o.rewrite("E277", "<d:Aifo>2<", "<d:Aifo>0<")
	o.cannotUse(listOrder(), "lacks somebody")
	o.rewrite("E277", "d:DatumNarozeni", "d:Jine")
	o.cannotUse(listOrder(), "no date of birth")

	o.reply("E184", registers.Reply{Register: registers.Failed(egov.NotFound)})
	o.cannotUse(listOrder(), "no address")
}

func TestNobodyIsPutInNoWardBecauseRUIANHasMislaidOne(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	o.reply("E249t", registers.Reply{Own: registers.Failed(egov.NotFound)})
	o.cannotUse(listOrder(), "no ward")

	var calls atomic.Int64
	o.standIn.Behave(func(call registers.Call) registers.Behaviour {
		// The first call is for the whole town, and the second for its first ward.
		if call.Service == "E184" && calls.Add(1) == 2 {
			return registers.Behaviour{Reply: &registers.Reply{Register: registers.Failed(egov.NotFound)}}
		}
		return registers.Behaviour{}
	})
	o.cannotUse(listOrder(), "no address in ward")
}

func TestSomebodyWhoMovesMeanwhileIsListedOnce(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	// Person 1, of the first ward, is found again at an address of the second.
	o.rewrite("E280", registers.AIFO(25), registers.AIFO(1))
	require.Len(t, listed(o.gather(listOrder())), votersAmong(60))
}

func TestAWardIsYieldedBeforeTheNextIsRead(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{Residents: 2000, WardSize: 200})
	list, err := extract.Gather(t.Context(), o, o.settings, listOrder())
	require.NoError(t, err)
	for ward, err := range list.Wards {
		require.NoError(t, err)
		require.Equal(t, 1, ward.Number)
		break
	}
	// The wards, the town's addresses, the ward's, its 49 homes and their people.
	require.Len(t, o.asked, 3+49+1)
}

func TestOnlyAPermittedAuthorityGetsAList(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{Residents: 4})
	for code, changes := range map[extract.RefusalCode][]func(*extract.Order){
		extract.NotPermitted: {
			func(order *extract.Order) { order.Asker.Municipalities = nil },
			func(order *extract.Order) { order.Municipality = 999002 },
			func(order *extract.Order) { order.Asker.BoxType = 20 },
			func(order *extract.Order) { order.Asker.Box = "" },
		},
		extract.TownMissing:  {func(order *extract.Order) { order.Asker.Municipalities = []int{1, 2} }},
		extract.TownNotFound: {func(order *extract.Order) { order.Asker.Municipalities = []int{999002} }},
		extract.DayInvalid: {
			func(order *extract.Order) { order.Day = "2026-01-31" },
			func(order *extract.Order) { order.Day = "2026-02-30" },
			func(order *extract.Order) { order.Day = "2044-02-01" },
		},
	} {
		for _, change := range changes {
			order := listOrder()
			change(&order)
			o.refuses(order, code)
		}
	}
}

// BenchmarkResidentList includes the stand-in's time and memory, since that runs in the same process.
func BenchmarkResidentList(b *testing.B) {
	for _, residents := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(residents), func(b *testing.B) {
			standIn, client := startRegisters(b, nil)
			standIn.SetWorld(registers.World{Residents: residents})
			for b.Loop() {
				list, err := extract.Gather(b.Context(), caller{client: client}, extract.Settings{}, listOrder())
				require.NoError(b, err)
				count := 0
				for ward, err := range list.Wards {
					require.NoError(b, err)
					count += len(ward.Residents)
				}
				require.Equal(b, votersAmong(residents), count)
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB")
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*residents), "µs/resident")
			b.ReportMetric(float64(standIn.Answered())/float64(b.N), "calls")
		})
	}
}
