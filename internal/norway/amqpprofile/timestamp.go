package amqpprofile

import "time"

// Timestamp formats a time as the profile asks.
func Timestamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// timestampLayouts begins with the profile's own. The rest are the common forms that .NET reads as well.
var timestampLayouts = func() []string {
	layouts := []string{time.RFC3339, time.RFC1123, time.RFC1123Z}
	for _, date := range []string{"2006-1-2", "1/2/2006", "2006/1/2"} {
		layouts = append(layouts, date)
		for _, clock := range []string{"T15:04:05", "T15:04", " 15:04:05", " 15:04", " 3:04:05 PM", " 3:04 PM"} {
			for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " GMT"} {
				layouts = append(layouts, date+clock+zone)
			}
		}
	}
	return layouts
}()

// ParseTimestamp reads a time in any form that a .NET peer is likely to write. One without a zone is taken as UTC.
func ParseTimestamp(text string) (time.Time, bool) {
	const maxLength = 64
	if text == "" || len(text) > maxLength {
		return time.Time{}, false
	}
	for _, layout := range timestampLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}
