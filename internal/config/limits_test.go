package config_test

import (
	"crypto/ecdh"
	"crypto/rand"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"software.sslmate.com/src/go-pkcs12"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/duration"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const merging = `admin:
  tokens:
    - &first {name: a, role: viewer, token: one}
    - &second {token: two, <<: *first, name: b}
    - {<<: [*second, *first], name: c, token: three}
    - {<<: [{role: app}, *first], name: d, token: four}
evoters: {<<: {serve_after_voting_end: 2d}}
xroad: {certificate: a, key: b, security_server_certificates: c}
`

func TestAMergeKeyTakesTheKeysThatAreNotGiven(t *testing.T) {
	cfg, err := config.Load(write(t, merging), config.ForCommand)
	require.NoError(t, err)
	require.Equal(t, []auth.Token{
		{Name: "a", Role: auth.Viewer, Secret: "one"},
		{Name: "b", Role: auth.Viewer, Secret: "two"},
		{Name: "c", Role: auth.Viewer, Secret: "three"},
		{Name: "d", Role: auth.App, Secret: "four"},
	}, cfg.Admin.Tokens)
	require.Equal(t, 2*duration.Day, cfg.EVoters.ServeAfterVotingEnd)
}

func TestASmallConfigurationCannotClaimMuchMemory(t *testing.T) {
	bomb := "a0: &a0 {a: b}\n"
	for i := range 30 {
		bomb += fmt.Sprintf("a%d: &a%[1]d {<<: [*a%d, *a%[2]d]}\n", i+1, i)
	}
	repeatedText := "a: [&a " + strings.Repeat("x", 1<<20) + strings.Repeat(", *a", 16) + "]"
	manyMistakes := "admin: {tokens: [" + strings.Repeat("x, ", 150) + "]}"
	for content, cause := range map[string]string{
		bomb:                           "the file has more than 200000 keys and values",
		repeatedText:                   "or 16 MiB",
		manyMistakes:                   "roadside.yaml: and 50 more",
		"admin: &a {<<: *a}":           "line 1: the alias *a is inside its own anchor",
		"admin:\n  <<: other":          "line 2: admin.<<: want an alias of keys with values",
		strings.Repeat("#\n", 1<<20+1): "it is over the limit of 2 MiB",
	} {
		_, err := config.Load(write(t, content), config.ForCommand)
		require.ErrorContains(t, err, cause)
	}
	_, err := config.Load("/dev/zero", config.ForCommand)
	require.ErrorContains(t, err, "read /dev/zero: it is over the limit of 2 MiB")
}

func TestAKeyThatCannotSignIsCalledSo(t *testing.T) {
	key, err := ecdh.X25519().GenerateKey(rand.Reader)
	require.NoError(t, err)
	content, err := pkcs12.Modern.Encode(key, testenv.Certificate(t, "seal").Leaf, nil, "")
	require.NoError(t, err)
	_, err = config.PrivateKey{PKCS12: config.FlagFile("seal", write(t, string(content)))}.Open()
	require.EqualError(t, err, "seal: its key is of a kind that cannot sign; want an RSA or ECDSA key")
}

// FuzzLoad checks that any file is either loaded, or refused with its name and without a garbled message.
func FuzzLoad(f *testing.F) {
	const otherSections = "bulk: {<<: [], tick: 1d}\nforms:\nmessaging:\ngateway: {publish: a}"
	for _, seed := range []string{full, merging, otherSections} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		path := write(t, content)
		_, err := config.Load(path, config.ForCommand)
		if err != nil {
			require.ErrorContains(t, err, path)
			require.True(t, strings.Contains(content, "%") || !strings.Contains(err.Error(), "%!"), err)
		}
	})
}
