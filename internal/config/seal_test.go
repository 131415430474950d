package config_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/pki/timestamp"
)

const withTimeStamps = `database: roadside.db
bulk:
  iszr: {url: "https://iszr.example", certificate: tls.pem, key: tls.key}
  data_box:
    url: https://isds.example/DS
    user: office
    password: secret
    seal: {certificate: seal.pem, key: seal.key, time_stamp: {%s}}
`

func TestTheTimeStampServiceIsChecked(t *testing.T) {
	t.Parallel()
	const (
		secure = `url: "https://tsa.example"`
		plain  = `url: "http://tsa.example"`
	)
	for keys, want := range map[string]string{
		secure: "",
		secure + ", user: a, password: b, policy: 0.4.0.2023.1.1, proxy: none": "",
		plain + ", authorities: ca.pem":                                        "",

		"":    "time_stamp.url: want an https URL",
		plain: "time_stamp.url: want an https URL; http needs authorities",
		plain + ", authorities: ca.pem, user: a, password: b": "and no password",

		secure + ", user: a":              "user and password go together",
		secure + ", certificate: tls.pem": "certificate and key go together",
		secure + ", policy: qualified":    "time_stamp.policy: want an object identifier",
		secure + ", timeout: 0s":          "time_stamp.timeout: want a positive time",
		secure + ", proxy: elsewhere":     "time_stamp.proxy: want a URL",
	} {
		loaded, err := config.Load(write(t, fmt.Sprintf(withTimeStamps, keys)), config.ForCommand)
		if want != "" {
			require.ErrorContains(t, err, want, keys)
			continue
		}
		require.NoError(t, err, keys)
		require.Equal(t, timestamp.DefaultTimeout, loaded.Bulk.DataBox.Seal.TimeStamp.Timeout)
	}
}
