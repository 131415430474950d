package main

import (
	"crypto/tls"
	"encoding/json"
	"net/http"
	"path/filepath"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
)

const ceilingCommand = "ceiling"

// serveCeiling is the yardstick: gin behind the same TLS, returning ready bytes
// of the same size, with no admission, validation, database or log.
func serveCeiling(args []string) error {
	address, keysDir := args[0], args[1]
	batch := evotings.Batch{ElectionName: election, FromSeqNo: facts / 2, BatchMaxSize: batchSize}
	for _, f := range voters.Facts(facts/2, facts/2+batchSize-1) {
		batch.EVotingsBatch.BatchRecords = append(batch.EVotingsBatch.BatchRecords,
			evotings.Fact{SeqNo: f.SeqNo, IDCode: f.IDCode, VoterName: f.VoterName, KovCode: f.KOVCode, ElectoralDistrictNo: f.District})
	}
	ready := func(body []byte, err error) gin.HandlerFunc {
		if err != nil {
			panic(err)
		}
		length := strconv.Itoa(len(body))
		return func(c *gin.Context) {
			c.Header("Content-Length", length)
			c.Data(http.StatusOK, "application/json", body)
		}
	}
	gin.SetMode(gin.ReleaseMode)
	router := gin.New()
	router.GET("/xroad/v1/elections/:election/lastseqno", ready(json.Marshal(evotings.LastSeqNo{ElectionName: election, LastSeqNo: facts})))
	router.GET("/xroad/v1/elections/:election/evotingsbatchfrom/:from", ready(json.Marshal(batch)))
	server := &http.Server{
		Addr: address, Handler: router, ReadHeaderTimeout: time.Minute,
		TLSConfig: &tls.Config{MinVersion: tls.VersionTLS12, ClientAuth: tls.RequireAnyClientCert},
	}
	return server.ListenAndServeTLS(filepath.Join(keysDir, "provider.pem"), filepath.Join(keysDir, "provider.key"))
}
