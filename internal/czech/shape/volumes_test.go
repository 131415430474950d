package shape_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/shape"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// town returns a list with wards of these sizes. Its residents are numbered through, from Vzor0.
func town(sizes ...int) *extract.Document {
	document := extract.Sample(extract.ResidentList)
	document.Wards = func(yield func(extract.Ward, error) bool) {
		number := 0
		for i, size := range sizes {
			ward := extract.Ward{Code: 900001 + i, Number: i + 1}
			for range size {
				ward.Residents = append(ward.Residents, extract.Resident{
					Surname:   extract.Item{Text: fmt.Sprint("Vzor", number)},
					GivenName: extract.Item{Text: "Řehoř"},
					BirthDate: extract.Item{Text: "1980-02-29"},
					Address:   extract.Item{Text: fmt.Sprintf("Vymyšlená %d, 99901 Vzorov", number), Code: "900000012"},
				})
				number++
			}
			if !yield(ward, nil) {
				return
			}
		}
	}
	return document
}

func overview(records int) *extract.Document {
	document := extract.Sample(extract.ROSUse)
	record := document.Use.Records[0]
	document.Use.Records = nil
	for i := range records {
		record.Purpose = fmt.Sprint("Vzor", i)
		document.Use.Records = append(document.Use.Records, record)
	}
	return document
}

var numbered = regexp.MustCompile(`Vzor\d+`)

func TestEachRowIsOnceInEachFormatAndNoVolumePassesForTheWhole(t *testing.T) {
	const rows, volumeBytes = 130, 15_000
	var want []string
	for i := range rows {
		want = append(want, fmt.Sprint("Vzor", i))
	}
	for _, document := range []*extract.Document{town(10, 0, 95, 25), overview(rows)} {
		files, err := builtIn(t).WithLimits(10, volumeBytes, 1e6).Shape(document, shape.Letterhead{})
		require.NoError(t, err)
		count := len(files) / 3
		require.Greater(t, count, 2)
		found := map[string][]string{}
		for i, file := range files {
			text := string(file.Content)
			if file.MIMEType == shape.PDF {
				text = textOf(t, file)
			} else {
				assert.LessOrEqual(t, len(text), volumeBytes+1000, "the head comes on top of the rows")
			}
			number := i/3 + 1
			note := fmt.Sprintf("Toto je %d. díl a následuje další.", number)
			if number == count {
				note = fmt.Sprintf("Toto je %d. a poslední díl.", number)
			}
			assert.Contains(t, text, note, file.Name)
			assert.Equal(t, 1, strings.Count(text, "Toto je"), file.Name)
			assert.Contains(t, file.Name, fmt.Sprintf("-%d-z-%d.", number, count))
			found[file.MIMEType] = append(found[file.MIMEType], numbered.FindAllString(text, -1)...)
		}
		assert.Equal(t, map[string][]string{shape.PDF: want, shape.XML: want, shape.CSV: want}, found)
	}
}

func TestAWardInSeveralPartsIsOneWard(t *testing.T) {
	files, err := builtIn(t).WithLimits(10, 1e6, 1e6).Shape(town(25, 120), shape.Letterhead{})
	require.NoError(t, err)
	require.Len(t, files, 3)
	assert.Equal(t, "prehled-obcanu-podle-okrsku.pdf", files[0].Name)

	text := textOf(t, files[0])
	assert.Equal(t, 2, strings.Count(text, "Počet osob:"))
	assert.Contains(t, text, "120 Vzor144")
	pages := strings.Count(text, "Adresa místa pobytu")
	assert.Contains(t, text, fmt.Sprintf("%d/%[1]d", pages), "each page has one head")
	assert.Equal(t, pages, strings.Count(text, "Není seznamem voličů"))

	root, err := xmldoc.Parse(files[1].Content)
	require.NoError(t, err)
	wards := root.Find("Residents").All("Ward")
	require.Len(t, wards, 2)
	assert.Len(t, wards[1].Children(), 120)
	assert.Contains(t, rowsOf(t, files[2])[0][7], "není seznamem voličů")
}

func TestAListThatBreaksOffGivesNoFiles(t *testing.T) {
	outage := errors.New("outage")
	document := town(50, 50)
	wards := document.Wards
	document.Wards = func(yield func(extract.Ward, error) bool) {
		wards(yield)
		yield(extract.Ward{}, outage)
	}
	files, err := builtIn(t).WithLimits(10, 5000, 1e6).Shape(document, shape.Letterhead{})
	assert.Same(t, outage, err)
	assert.Empty(t, files)
}

func TestAPDFThatNoMessageHoldsIsTheTemplatesFault(t *testing.T) {
	_, err := builtIn(t).WithLimits(10, 5000, 1000).Shape(town(50), shape.Letterhead{})
	require.ErrorIs(t, err, shape.ErrTemplate)
	require.ErrorContains(t, err, "too large for a data message")
}

func BenchmarkList(b *testing.B) {
	templates := builtIn(b)
	for name, sizes := range map[string][]int{
		"10000":          slices.Repeat([]int{1000}, 10),
		"100000":         slices.Repeat([]int{1000}, 100),
		"100000-no-ward": {100_000},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				files, err := templates.Shape(town(sizes...), shape.Letterhead{})
				require.NoError(b, err)
				for _, file := range files {
					b.Log(file.Name, len(file.Content))
				}
			}
		})
	}
}
