<?xml version="1.0" encoding="UTF-8"?>
<!-- What all documents share: the letterhead, the footer, the closing notes, and how a value is written.
     A template imports this file, and supplies the rule of mode "body" for its data. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:e="urn:roadside:extract:v1" exclude-result-prefixes="e">
  <xsl:variable name="extract" select="/Reply/e:Extract"/>
  <xsl:variable name="part" select="/Reply/Part"/>

  <!-- A template may set this anew. -->
  <xsl:variable name="orientation" select="'portrait'"/>

  <xsl:template match="/Reply">
    <document lang="cs" orientation="{$orientation}">
      <xsl:if test="Part/@first = 'true'"><xsl:call-template name="opening"/></xsl:if>
      <xsl:apply-templates select="$extract/*[last()]" mode="body"/>
      <xsl:if test="Part/@last = 'true'"><xsl:call-template name="explanation"/></xsl:if>
    </document>
  </xsl:template>

  <xsl:template name="opening">
    <footer><xsl:call-template name="footer"/></footer>
    <issuer><xsl:value-of select="Issuer"/></issuer>
    <title>
      <!-- Czech leaves no preposition of one letter at the end of a line. -->
      <xsl:variable name="title" select="$extract/e:Title"/>
      <xsl:if test="contains($title, ' z ')">
        <xsl:value-of select="concat(substring-before($title, ' z '), ' z&#160;', substring-after($title, ' z '))"/>
      </xsl:if>
      <xsl:if test="not(contains($title, ' z '))"><xsl:value-of select="$title"/></xsl:if>
    </title>
    <subtitle>
      <xsl:call-template name="subtitle"/>
      <xsl:if test="ReferenceNumber | FileMark | SenderReference"><br/></xsl:if>
      <xsl:for-each select="ReferenceNumber | FileMark | SenderReference">
        <xsl:if test="position() > 1"> · </xsl:if>
        <xsl:if test="self::ReferenceNumber">Číslo jednací:&#160;</xsl:if>
        <xsl:if test="self::FileMark">Spisová značka:&#160;</xsl:if>
        <xsl:if test="self::SenderReference">Vaše číslo jednací:&#160;</xsl:if>
        <xsl:value-of select="."/>
      </xsl:for-each>
    </subtitle>
    <xsl:for-each select="$extract/e:Note">
      <notice><xsl:value-of select="."/></notice>
    </xsl:for-each>
  </xsl:template>

  <xsl:template name="subtitle">Stav ke dni <xsl:apply-templates select="$extract/@issued"/></xsl:template>

  <xsl:template name="footer">
    <xsl:param name="lead" select="$extract/e:Title"/>
    <xsl:value-of select="$lead"/>
    <br/>Dokument je opatřen elektronickou pečetí. Ověřit ji lze jen v&#160;původním souboru PDF, proto si jej uschovejte.
    <br/>
    <xsl:for-each select="/Reply/FormId | /Reply/ReferenceNumber">
      <xsl:if test="position() > 1"> · </xsl:if>
      <xsl:if test="self::FormId">Žádost </xsl:if>
      <xsl:if test="self::ReferenceNumber">Č.&#160;j.&#160;</xsl:if>
      <xsl:value-of select="."/>
    </xsl:for-each>
  </xsl:template>

  <!-- The closing notes. A template may explain more. -->
  <xsl:template name="explanation">
    <xsl:if test="$extract//@disputed = 'true'"><xsl:call-template name="explain-disputed"/></xsl:if>
  </xsl:template>

  <xsl:template name="explain-disputed">
    <note>
      Poznámka „nesprávný údaj“ znamená, že správnost údaje byla v&#160;registru zpochybněna. Než ji příslušný úřad
      prověří, má údaj jen informativní povahu.
    </note>
  </xsl:template>

  <!-- A value from a register. Several of one kind go on lines of their own. -->
  <xsl:template match="e:*">
    <xsl:if test="position() > 1"><br/></xsl:if>
    <xsl:apply-templates select="." mode="text"/>
    <xsl:if test="@disputed = 'true'"> (nesprávný&#160;údaj)</xsl:if>
  </xsl:template>

  <xsl:template match="e:*" mode="text"><xsl:value-of select="."/></xsl:template>

  <!-- An agenda and a body are known by their codes too. -->
  <xsl:template match="e:Agenda[@code != .] | e:Body[@code != .]" mode="text">
    <xsl:value-of select="concat(., ' (', @code, ')')"/>
  </xsl:template>

  <xsl:template mode="text"
      match="e:BirthDate | e:DeathDate | e:DeathRulingDate | e:ValidUntil | e:RevokedFrom | e:From | e:Until |
             e:Changed | e:Suspended">
    <xsl:call-template name="date"/>
  </xsl:template>

  <xsl:template match="@from | @to | @day"><xsl:call-template name="date"/></xsl:template>

  <xsl:template match="@issued | e:Time">
    <xsl:call-template name="date"/>
    <xsl:value-of select="concat(', ', number(substring(., 12, 2)), substring(., 14, 6))"/>
  </xsl:template>

  <!-- Writes 2026-01-31 as 31. 1. 2026, and anything that is no date as it is. -->
  <xsl:template name="date">
    <xsl:choose>
      <xsl:when test="translate(substring(., 1, 10), '123456789', '000000000') = '0000-00-00'">
        <xsl:value-of select="concat(number(substring(., 9, 2)), '.&#160;', number(substring(., 6, 2)), '.&#160;')"/>
        <xsl:value-of select="substring(., 1, 4)"/>
      </xsl:when>
      <xsl:otherwise><xsl:value-of select="."/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <!-- Writes 12345 as 12 345. -->
  <xsl:template match="@rows | @total">
    <xsl:value-of select="translate(format-number(., '#,##0'), ',', '&#160;')"/>
  </xsl:template>
</xsl:stylesheet>
