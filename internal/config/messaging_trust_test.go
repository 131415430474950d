package config_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const beforeOrganizations = `database: roadside.db
admin: {tokens: [{name: a, role: app, token: secret}]}
messaging:
  own: [{her_id: 900001, signing: &keys [{certificate: a.pem, key: a.key}], decryption: *keys}]
  trust: {roots: [root.pem]}
  registry:
    url: https://registry.example
    authority: https://login.example
    client_id: client
    client_key: client.jwk
    organizations: `

func TestEachOwnPartyHasOneOrganisation(t *testing.T) {
	t.Parallel()
	for list, want := range map[string]string{
		`[{parent: 999999999, child: "888888888", her_ids: [900001]}]`: "",
		`[{parent: 999999999, her_ids: [7]}, {parent: 888888888}]`:     "",
		`[{parent: 999999999, her_ids: [7]}]`:                          "none has the own party 900001",
		`[{parent: 999 999 999}]`:                                      "[0].parent: want the enterprise's",
		`[{parent: 999999999, child: 8}]`:                              "[0].child: want the unit's",
		`[{parent: 999999999}, {parent: 888888888}]`:                   "[1]: needs her_ids",
		`[{parent: 999999999, her_ids: [900001, 900001]}]`:             "900001 is listed twice",
	} {
		path := testenv.WriteTemp(t, "roadside.yaml", []byte(beforeOrganizations+list))
		_, err := config.Load(path, config.ForServing)
		if want == "" {
			require.NoError(t, err, list)
		} else {
			require.ErrorContains(t, err, want)
		}
	}
}
