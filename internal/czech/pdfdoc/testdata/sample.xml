<?xml version="1.0" encoding="UTF-8"?>
<document lang="cs" xmlns:unused="urn:example:unused">
  <footer>Zkušební výpis</footer>
  <issuer>Úřad pro zkoušky</issuer>
  <title>Výpis zkušebních údajů</title>
  <subtitle>ke dni 1. 2. 2030</subtitle>
  <paragraph>Tento dokument ukazuje všechny prvky, z nichž se skládá stránka. Osoba v něm je vymyšlená, a stejně tak
    její adresa i doklady.</paragraph>
  <heading>Osoba</heading>
  <field label="Jméno">Žofie</field>
  <field label="Příjmení">Nguyễn Žluťoučká</field>
  <field label="Rodné příjmení"/>
  <field label="Adresa, na kterou mají být doručovány písemnosti">Vymyšlená 12/3<br/>999 99 Příkladov</field>
  <notice>Údaj je označen jako nesprávný.</notice>
  <subheading>Doklady</subheading>
  <table>
    <column width="3">Druh</column>
    <column width="2">Číslo</column>
    <column align="right">Platnost do</column>
    <row><cell>občanský průkaz</cell><cell>000000001</cell><cell>1. 1. 2035</cell></row>
    <row><cell>cestovní pas</cell><cell>00000002</cell></row>
  </table>
  <heading>Další postup</heading>
  <item label="1.">První krok</item>
  <detail>Podrobnost kroku</detail>
  <note>Drobné písmo</note>
  <page-break/>
  <footer>Příloha výpisu</footer>
  <heading>Příloha</heading>
  <paragraph>Příliš žluťoučký kůň úpěl ďábelské ódy.</paragraph>
</document>
