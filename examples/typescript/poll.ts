import { setTimeout as sleep } from "node:timers/promises";

/** Asks until there is an answer, for at most a minute. */
export async function poll<T>(what: string, ask: () => Promise<T | undefined>): Promise<T> {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(200)) {
    const answer = await ask();
    if (answer !== undefined) return answer;
  }
  throw new Error(`gave up waiting for ${what}`);
}
