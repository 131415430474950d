<?xml version="1.0" encoding="UTF-8"?>
<!-- What the two extracts from the register of persons share. Only the trader's own has a Trader. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:e="urn:roadside:extract:v1" exclude-result-prefixes="e">
  <xsl:import href="common.xslt"/>

  <xsl:template match="e:Entity" mode="body">
    <heading>Základní údaje</heading>
    <field label="Název"><xsl:apply-templates select="e:Name"/></field>
    <field label="IČO"><xsl:apply-templates select="e:Ico"/></field>
    <field label="Právní forma"><xsl:apply-templates select="e:LegalForm"/></field>
    <field label="Právní stav"><xsl:apply-templates select="e:LegalStatus"/></field>
    <field label="Datová schránka"><xsl:apply-templates select="e:DataBox"/></field>
    <field label="Telefon"><xsl:apply-templates select="e:Phone"/></field>
    <field label="E-mail"><xsl:apply-templates select="e:Email"/></field>
    <field label="Poslední změna údajů"><xsl:apply-templates select="e:Changed"/></field>

    <xsl:for-each select="e:Trader">
      <heading>Podnikající fyzická osoba</heading>
      <field label="Jméno a příjmení">
        <xsl:apply-templates select="e:Name"/>
        <xsl:if test="@disputed = 'true'"> (nesprávný&#160;údaj)</xsl:if>
      </field>
      <field label="IČO"><xsl:apply-templates select="e:Ico"/></field>
      <field label="Datum narození"><xsl:apply-templates select="e:BirthDate"/></field>
      <field label="Adresa místa pobytu"><xsl:apply-templates select="e:Address"/></field>
    </xsl:for-each>

    <xsl:if test="e:Registration"><heading>Zápis v&#160;evidenci a&#160;sídlo</heading></xsl:if>
    <xsl:for-each select="e:Registration">
      <xsl:if test="last() > 1"><subheading><xsl:value-of select="position()"/>.&#160;zápis</subheading></xsl:if>
      <field label="Agenda"><xsl:apply-templates select="e:Agenda"/></field>
      <field label="Zapisující orgán"><xsl:apply-templates select="e:Body"/></field>
      <field label="Zapsaný název"><xsl:apply-templates select="e:Name"/></field>
      <field label="Datum vzniku nebo zápisu"><xsl:apply-templates select="e:From"/></field>
      <field label="Datum zániku nebo výmazu"><xsl:apply-templates select="e:Until"/></field>
      <field label="Přerušení nebo pozastavení"><xsl:apply-templates select="e:Suspended"/></field>
      <field label="Adresa sídla"><xsl:apply-templates select="e:Seat"/></field>
      <field label="Doručovací adresa"><xsl:apply-templates select="e:DeliveryAddress"/></field>
    </xsl:for-each>

    <xsl:if test="e:Officer">
      <heading>Statutární orgány a&#160;další osoby</heading>
      <table>
        <column width="4">Postavení</column>
        <column width="5">Jméno nebo název</column>
        <column width="6">Adresa</column>
        <xsl:for-each select="e:Officer | e:Officer/e:Representative">
          <row>
            <cell>
              <xsl:apply-templates select="e:Role"/>
              <xsl:if test="self::e:Representative">– zástupce této osoby</xsl:if>
              <xsl:if test="@disputed = 'true'"> (nesprávný&#160;údaj)</xsl:if>
            </cell>
            <cell>
              <xsl:for-each select="e:Name | e:Ico | e:BirthDate">
                <xsl:if test="position() > 1"><br/></xsl:if>
                <xsl:if test="self::e:Ico">IČO&#160;</xsl:if>
                <xsl:if test="self::e:BirthDate">nar.&#160;</xsl:if>
                <xsl:apply-templates select="."/>
              </xsl:for-each>
            </cell>
            <cell><xsl:apply-templates select="e:Address"/></cell>
          </row>
        </xsl:for-each>
      </table>
    </xsl:if>

    <xsl:if test="e:Premises">
      <heading>Provozovny</heading>
      <table>
        <column width="2">IČP</column>
        <column width="7">Adresa</column>
        <column width="2">Zahájení</column>
        <column width="2">Ukončení</column>
        <xsl:for-each select="e:Premises">
          <row>
            <cell><xsl:apply-templates select="e:Icp"/></cell>
            <cell>
              <xsl:apply-templates select="e:Address"/>
              <xsl:for-each select="e:DeliveryAddress"><br/>Doručovací: <xsl:apply-templates select="."/></xsl:for-each>
            </cell>
            <cell><xsl:apply-templates select="e:From"/></cell>
            <cell><xsl:apply-templates select="e:Until"/></cell>
          </row>
        </xsl:for-each>
      </table>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
