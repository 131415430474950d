package formsnode_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestAMistakeInTheSectionNamesItsKeyAndTheRemedy(t *testing.T) {
	t.Parallel()
	o := newOffice(t, testenv.SQLite(t))
	alone := formsAlone("")
	mistakes := map[string]string{
		"forms.iszr: forms and bulk requests share this; move it to bulk.iszr": alone + bulkSection + "}",

		"forms.seal: is required":            strings.Replace(alone, sealKey+",", "", 1),
		"needs forms.iszr":                   formsSection + "}",
		"forms.callers: needs forms.egon":    formsSection + "}",
		"needs agenda and activity":          strings.Replace(alone, "agenda: X999,", "", 1),
		"forms.resident_lists[0].data_box":   strings.Replace(alone, "vzorovm", "Vzorov", 1),
		"forms.authors[0]: want one of":      formsAlone("authors: [HOLDER]"),
		"forms.rob_use_months: want from 1":  formsAlone("rob_use_months: 25"),
		"forms.records: ":                    formsAlone(`records: {url: "RECORDS"}`),
		"forms.data_box.seal: only the bulk": strings.Replace(alone, "interval: 50ms", sealKey, 1),
	}
	for want, sections := range mistakes {
		_, err := o.load(sections)
		require.ErrorContains(t, err, want)
	}
}
