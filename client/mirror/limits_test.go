package mirror

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/internal/replica"
)

func batchOf(records string) []byte {
	return []byte(`{"electionName":"E","fromSeqNo":1,"evotersbatch":[` + records + `]}`)
}

func TestAFactWithAHugeNameIsUnusable(t *testing.T) {
	t.Parallel()
	const record = `{"seqNo":%d,"idCode":"38100000005","voterName":%q,"kovCode":"0068","electoralDistrictNo":1}`
	longest := strings.Repeat("A", maxFactBytes-len("38100000005"+"0068"))
	facts, err := decodeBatch(batchOf(fmt.Sprintf(record+","+record, 1, longest, 2, longest+"A")), "E", 1)
	require.Len(t, facts, 1)
	var unusable *replica.UnusableError
	require.ErrorAs(t, err, &unusable)
	require.Equal(t, &replica.UnusableError{SeqNo: 2, Cause: errLongFact}, unusable)
}

func TestAReplyOfCountlessItemsIsRefused(t *testing.T) {
	t.Parallel()
	_, err := decodeBatch(batchOf(strings.Repeat("{},", maxItems)+"{}"), "E", 1)
	require.EqualError(t, err, "it lists more than 300000 items")
	_, err = decodeElections([]byte("[" + strings.Repeat("{},", maxElections) + "{}]"))
	require.EqualError(t, err, "it lists more than 10000 elections")
}
