package shape

// WithLimits returns the templates with other limits, so that a test needs no long list.
func (t *Templates) WithLimits(partRows, volumeBytes, pdfBytes int) *Templates {
	other := limits{partRows: partRows, volumeBytes: volumeBytes, pdfBytes: pdfBytes}
	return &Templates{byName: t.byName, limits: other}
}
