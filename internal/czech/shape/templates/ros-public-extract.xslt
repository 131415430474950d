<?xml version="1.0" encoding="UTF-8"?>
<!-- The public extract from the register of persons. A rule here takes the place of an imported one. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:e="urn:roadside:extract:v1" exclude-result-prefixes="e">
  <xsl:import href="entity.xslt"/>
</xsl:stylesheet>
