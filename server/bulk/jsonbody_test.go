package bulk_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func TestAnAmbiguousRequestIsNotStored(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	sound := strings.Replace(string(companies("1", 1).JSON()), `"purpose": "`, `"purpose": "Příliš žluťoučký `, 1)
	require.Contains(t, sound, "Příliš")
	windows1250 := charmap.Windows1250.NewEncoder()
	for body, cause := range map[string]string{
		sound + "\n" + sound: "goes on after its JSON value",
		strings.Replace(sound, `"rows":`, `"rows":"ico","rows":`, 1): "the key data.rows is repeated",
		strings.Replace(sound, `"rows":`, `"Rows":"ico","rows":`, 1): "the key data.rows is repeated",
	} {
		f.api.Post("/requests", body).Expect(400, cause)
		// These two fail validation, and are then read as a file is.
		f.api.With("Content-Type", "text/plain").Post("/requests", body).Expect(400, cause)
		czech, err := windows1250.String(body)
		require.NoError(t, err)
		f.api.Post("/requests", czech).Expect(400, cause)

		draft, err := bulk.ReadFile([]byte(body))
		require.NoError(t, err)
		_, usable := draft.Model()
		require.False(t, usable, "a file, such as a data message's attachment")
	}
	require.NotContains(t, f.admin.Get("/admin/bulk/v1/requests").Expect(200).Body, "requestId")

	czech, err := windows1250.String(sound)
	require.NoError(t, err)
	f.api.Post("/requests", czech).Expect(202)
	f.admin.Get("/admin/bulk/v1/requests").Expect(200, "requestId")
}

func TestAnUploadIsNotReadAsJSON(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.api.Post("/uploads", `{"ico":"99000008"}`+"\n"+`{"ico":"990`).Expect(201)
}
