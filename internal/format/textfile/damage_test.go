package textfile_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"golang.org/x/text/encoding/charmap"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

func TestRealNamesAreSound(t *testing.T) {
	t.Parallel()
	for _, name := range []string{
		"JÜRI NÄIDIS", "Õie Näidis-Proov", "JOÃO", "ĆIRO", "ÅSA", "ÄŠ", "Äš", "ÄŽ", "ÕÄÖÜŠŽ", "PÄÄ–PROOV", "JÄÄÄÄR",
		"BĒRZIŅŠ ĢIRTS", "Ķēniņš", "ŽYDRŪNĖ", "ИВАН ПРИМЕР", "Їжак Пётр", "IVAN ПРИМЕР", "ΑΛΦΑ", "山田", "NGUYỄN THỊ",
		"O'PROOV", "D’ÉTÉ", "RENÉ’S", "GROß", "Ó hÓgáin", "McÉvoy", "van der Proov, Jr.", "GUÐRÚN ÞÓR", "İPEK Işık",
		"MARIĆ\u00a0ANA", "IRMÃ\u00a0ANA", "TO\u0303NU", "ŁÓDŹ", "PROOV 2", "Maria à Proov", "Gal·la", "SØREN ÆRØ",
	} {
		assert.Equal(t, textfile.NameSound, textfile.JudgeName(name), name)
	}
}

func misread(text string, page *charmap.Charmap) string {
	var read strings.Builder
	for _, b := range []byte(text) {
		r := page.DecodeByte(b)
		if r == '\ufffd' && b < 0xa0 {
			r = rune(b)
		}
		read.WriteRune(r)
	}
	return read.String()
}

func TestNoMisreadNameIsSound(t *testing.T) {
	t.Parallel()
	pages := []*charmap.Charmap{
		charmap.Windows1252, charmap.Windows1257, charmap.Windows1250, charmap.Windows1251,
		charmap.CodePage850, charmap.CodePage437, charmap.ISO8859_1, charmap.Macintosh,
	}
	for _, name := range []string{
		"JÜRI", "ÕIE", "MÄGI", "SÖÖT", "ŠURA", "MAŠA", "ŽANNA", "Ülle", "Tõnu", "Jüri", "Mägi", "Maša", "Anžela",
		"RENÉ", "BĒRZS", "ČAKS", "ИВАН", "Пётр",
	} {
		for _, page := range pages {
			once := misread(name, page)
			assert.NotEqual(t, textfile.NameSound, textfile.JudgeName(once), "%s in %s: %s", name, page, once)
			twice := misread(once, page)
			assert.NotEqual(t, textfile.NameSound, textfile.JudgeName(twice), "%s twice in %s", name, page)
		}
	}
}

func TestOnlyCertainDamageIsGarbled(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"JÃœRI NÃ„IDIS", "Ć•IE NĆ„IDIS", "TÃƒÂµnu", "J├£RI"} {
		assert.Equal(t, textfile.NameGarbled, textfile.JudgeName(name), name)
	}
	for _, name := range []string{
		"JšRI NŽIDIS", "åIE", "åie Proov", "S™™T", "M„gi", "J?RI", "J&Uuml;RI", "J%C3%9CRI", `J\u00dcRI`, "#N/A",
		"JЬRI", "ÈÂÀÍ", "Jï¿½RI", "SEPPÄ–PROOV", "TıNU",
	} {
		assert.Equal(t, textfile.NameDoubtful, textfile.JudgeName(name), name)
	}
}

func TestIsGarbled(t *testing.T) {
	t.Parallel()
	for _, text := range []string{"Vzorový Dvořák", "Zkušební náměstí 1", "PŘÍKLAD"} {
		assert.False(t, textfile.IsGarbled(text), text)
		assert.True(t, textfile.IsGarbled(misread(text, charmap.Windows1250)), text)
		assert.True(t, textfile.IsGarbled(misread(text, charmap.Windows1252)), text)
	}
	for _, text := range []string{"PÄŤ", "§ 5 – 20 °C, 3 m²?", "„PLZEŇ“", "PLZEŇ–JIH", "a │ b", "100 €"} {
		assert.False(t, textfile.IsGarbled(text), text)
	}
}
