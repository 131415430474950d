package soap_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

func TestAnEnvelopeWithTooManyElementsOrAttributesIsRefused(t *testing.T) {
	t.Parallel()
	parse := func(body string) error {
		_, err := soap.Parse(soap.Envelope("").Raw(body).Bytes())
		return err
	}
	var attributes string
	for i := range xmldoc.MaxAttributes {
		attributes += fmt.Sprintf(` a%d=""`, i)
	}
	require.NoError(t, parse("<a"+attributes+"/>"))
	require.ErrorContains(t, parse("<a"+attributes+` b=""/>`), "more than 100 attributes")
	require.ErrorContains(t, parse(strings.Repeat("<a/>", xmldoc.MaxElements)), "more than 500000 elements")
}

func TestWhomAFaultBlames(t *testing.T) {
	t.Parallel()
	for code, want := range map[string]bool{
		"soap:Server":            true,
		"Server":                 true,
		"s:Server.Busy":          true,
		"a:InternalServiceFault": true,
		"soap:Client":            false,
		"s:Client.Server":        false,
		"s:MustUnderstand":       false,
		"":                       false,
	} {
		require.Equal(t, want, (&soap.Fault{Code: code}).OfServer(), code)
	}
}
