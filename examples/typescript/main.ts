// Usage: node main.js SECURITY_SERVER_URL CLIENT PROVIDER FOLDER
// The folder has ss.pem, tls.pem, tls.key and letter.xml.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { askAboutCompanies } from "./bulk.js";
import { exchangeLetter } from "./messaging.js";
import { copyRunningList } from "./running-list.js";
import { type Consumer, connect, XRoadError } from "./xroad.js";

const [securityServer, client, provider, folder] = process.argv.slice(2);
const read = (name: string) => readFileSync(join(folder, name), "utf8");
const consumer: Consumer = {
  securityServer,
  client,
  securityServerCertificate: read("ss.pem"),
  certificate: read("tls.pem"),
  key: read("tls.key"),
};

try {
  await copyRunningList(connect(consumer, `${provider}/e-voters-running-list`));
  await askAboutCompanies(connect(consumer, `${provider}/bulk`));
  await exchangeLetter(connect(consumer, `${provider}/messaging`), read("letter.xml"));
} catch (error) {
  if (!(error instanceof XRoadError)) throw error;
  console.error(`refused by X-Road: ${error.type}`);
  process.exitCode = 1;
}
