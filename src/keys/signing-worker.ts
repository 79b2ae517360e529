import { sign, type SignKeyObjectInput } from 'node:crypto';
import { parentPort, type MessagePort } from 'node:worker_threads';

// What runs inside a `SigningThread`. It answers in the order in which it was asked. Bytes travel as Latin-1 text,
// which is cheaper to pass than a buffer.

export interface Ask {
  name: string;
  /** Sent only with the first use of its name. */
  key?: SignKeyObjectInput;
  data: string;
}

const port = parentPort as MessagePort;
const keys = new Map<string, SignKeyObjectInput>();

port.on('message', ({ name, key, data }: Ask) => {
  if (key) keys.set(name, key);
  const signature = sign('sha256', Buffer.from(data, 'latin1'), keys.get(name) as SignKeyObjectInput);
  port.postMessage(signature.toString('latin1'));
});
