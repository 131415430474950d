<?xml version="1.0" encoding="UTF-8"?>
<!-- The extract from the register of inhabitants. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:e="urn:roadside:extract:v1" exclude-result-prefixes="e">
  <xsl:import href="common.xslt"/>

  <xsl:template match="e:Person" mode="body">
    <heading>Osobní údaje</heading>
    <field label="Jméno"><xsl:apply-templates select="e:GivenName"/></field>
    <field label="Příjmení"><xsl:apply-templates select="e:Surname"/></field>
    <field label="Rodné příjmení"><xsl:apply-templates select="e:BirthSurname"/></field>
    <field label="Pohlaví"><xsl:apply-templates select="e:Sex"/></field>
    <field label="Datum narození"><xsl:apply-templates select="e:BirthDate"/></field>
    <field label="Místo narození"><xsl:apply-templates select="e:BirthPlace"/></field>
    <field label="Státní občanství"><xsl:apply-templates select="e:Citizenship"/></field>
    <field label="Rodinný stav nebo partnerství"><xsl:apply-templates select="e:MaritalStatus"/></field>
    <field label="Omezení svéprávnosti"><xsl:apply-templates select="e:LimitedCapacity"/></field>
    <field label="Datum úmrtí"><xsl:apply-templates select="e:DeathDate"/></field>
    <field label="Místo úmrtí"><xsl:apply-templates select="e:DeathPlace"/></field>
    <field label="Právní moc prohlášení za mrtvého"><xsl:apply-templates select="e:DeathRulingDate"/></field>

    <xsl:if test="e:Residence | e:DeliveryAddress | e:DataBox | e:Phone | e:Email">
      <heading>Adresy a&#160;kontakty</heading>
      <field label="Adresa místa pobytu"><xsl:apply-templates select="e:Residence"/></field>
      <field label="Doručovací adresa"><xsl:apply-templates select="e:DeliveryAddress"/></field>
      <field label="Datová schránka"><xsl:apply-templates select="e:DataBox"/></field>
      <field label="Telefon"><xsl:apply-templates select="e:Phone"/></field>
      <field label="E-mail"><xsl:apply-templates select="e:Email"/></field>
    </xsl:if>

    <xsl:if test="e:IdentityCard">
      <heading>Doklady</heading>
      <table>
        <column width="3">Druh</column>
        <column width="3">Číslo</column>
        <column width="3">Platnost do</column>
        <xsl:for-each select="e:IdentityCard">
          <row>
            <cell><xsl:apply-templates select="e:Kind"/></cell>
            <cell><xsl:apply-templates select="e:Number"/></cell>
            <cell><xsl:apply-templates select="e:ValidUntil"/></cell>
          </row>
        </xsl:for-each>
      </table>
    </xsl:if>

    <xsl:if test="e:Certificate">
      <heading>Kvalifikované certifikáty</heading>
      <table>
        <column width="6">Vydavatel</column>
        <column width="6">Sériové číslo</column>
        <column width="3">Platnost do</column>
        <column width="3">Zneplatněn od</column>
        <xsl:for-each select="e:Certificate">
          <row>
            <cell><xsl:apply-templates select="e:Issuer"/></cell>
            <cell><xsl:apply-templates select="e:Serial"/></cell>
            <cell><xsl:apply-templates select="e:ValidUntil"/></cell>
            <cell><xsl:apply-templates select="e:RevokedFrom"/></cell>
          </row>
        </xsl:for-each>
      </table>
    </xsl:if>

    <xsl:if test="e:Consent">
      <heading>Poskytování údajů jiným osobám</heading>
      <table>
        <column width="6">Příjemce</column>
        <column width="3">IČO</column>
        <column width="6">Datová schránka</column>
        <column width="3">Souhlas od</column>
        <xsl:for-each select="e:Consent">
          <row>
            <cell><xsl:apply-templates select="e:Recipient"/></cell>
            <cell><xsl:apply-templates select="e:Ico"/></cell>
            <cell><xsl:apply-templates select="e:DataBox"/></cell>
            <cell><xsl:apply-templates select="e:From"/></cell>
          </row>
        </xsl:for-each>
      </table>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
