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
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
)

const ceilingCommand = "ceiling"

// serveCeiling is the yardstick: gin behind the same TLS, returning ready bytes
// of the same size, with no admission, validation, database or log.
func serveCeiling(args []string) error {
	address := args[0]
	keysDir := args[1]
	batch := evotings.Batch{ElectionName: election, FromSeqNo: facts / 2, BatchMaxSize: batchSize}
	for _, fact := range voters.Facts(facts/2, facts/2+batchSize-1) {
		batch.EVotingsBatch.BatchRecords = append(batch.EVotingsBatch.BatchRecords, collector.Record(fact))
	}
	batchBody, err := json.Marshal(batch)
	if err != nil {
		return err
	}
	lastSeqNoBody, err := json.Marshal(evotings.LastSeqNo{ElectionName: election, LastSeqNo: facts})
	if err != nil {
		return err
	}
	gin.SetMode(gin.ReleaseMode)
	router := gin.New()
	router.GET("/xroad/v1/elections/:election/lastseqno", answerWith(lastSeqNoBody))
	router.GET("/xroad/v1/elections/:election/evotingsbatchfrom/:from", answerWith(batchBody))
	return serveBehindTLS(address, keysDir, router)
}

func serveBehindTLS(address, keysDir string, handler http.Handler) error {
	server := &http.Server{
		Addr:              address,
		Handler:           handler,
		ReadHeaderTimeout: time.Minute,
		TLSConfig:         &tls.Config{MinVersion: tls.VersionTLS12, ClientAuth: tls.RequireAnyClientCert},
	}
	return server.ListenAndServeTLS(filepath.Join(keysDir, "provider.pem"), filepath.Join(keysDir, "provider.key"))
}

func answerWith(body []byte) gin.HandlerFunc {
	length := strconv.Itoa(len(body))
	return func(c *gin.Context) {
		c.Header("Content-Length", length)
		c.Data(http.StatusOK, "application/json", body)
	}
}
