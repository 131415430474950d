package xroad_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
)

func TestParseClientID(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]xroad.ClientID{
		"ee-dev/GOV/70006317":      {Instance: "ee-dev", MemberClass: "GOV", MemberCode: "70006317"},
		"ee-dev/GOV/70006317/vis3": {Instance: "ee-dev", MemberClass: "GOV", MemberCode: "70006317", Subsystem: "vis3"},
		"EE/COM/1/a+b,c":           {Instance: "EE", MemberClass: "COM", MemberCode: "1", Subsystem: "a+b,c"},
		"EE/COM/1/a%2Fb":           {Instance: "EE", MemberClass: "COM", MemberCode: "1", Subsystem: "a/b"},
		"EE/COM/%31/t%C3%B6%3F_":   {Instance: "EE", MemberClass: "COM", MemberCode: "1", Subsystem: "tö?_"},
	} {
		got, err := xroad.ParseClientID(text)
		require.NoError(t, err, text)
		require.Equal(t, want, got)
	}
}

func TestParseIDNamesTheCause(t *testing.T) {
	t.Parallel()
	for text, cause := range map[string]string{
		"":                        "INSTANCE/CLASS/MEMBER",
		"EE/GOV":                  "INSTANCE/CLASS/MEMBER",
		"EE/GOV/1/a/b":            "INSTANCE/CLASS/MEMBER",
		"EE/GOV/1/":               "part 4 is empty",
		"EE/GOV/1/%zz":            "broken percent-escape",
		"EE/GOV/1/%ff":            "not UTF-8",
		"EE/GOV/1/a%0Ab":          "control character",
		"EE/GOV/../a":             "dot segment",
		"EE:GOV:1:vis3":           "write EE/GOV/1/vis3",
		"SUBSYSTEM:EE/GOV/1/vis3": "write EE/GOV/1/vis3",
	} {
		_, err := xroad.ParseClientID(text)
		require.ErrorContains(t, err, cause, text)
	}
	_, err := xroad.ParseServiceID("EE/GOV/1/service")
	require.ErrorContains(t, err, "INSTANCE/CLASS/MEMBER/SUBSYSTEM/SERVICE")
}

func TestServiceIDEncodesPartByPart(t *testing.T) {
	t.Parallel()
	id := xroad.ClientID{Instance: "EE", MemberClass: "GOV", MemberCode: "1/2", Subsystem: "mis?"}.Service("töö+")
	require.Equal(t, "EE/GOV/1%2F2/mis%3F/t%C3%B6%C3%B6+", id.String())
}
