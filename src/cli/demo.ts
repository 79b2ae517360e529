import { relative } from 'node:path';
import { startDemo } from '../demo/demo.js';
import { packagePath } from '../kernel/package-root.js';
import { print } from './output.js';
import { stopSignal } from './serve.js';

export async function demo(): Promise<void> {
  const stopped = stopSignal();
  const running = await startDemo(process.env);
  const { urls, people, dataDir, gatewaySecret } = running;
  const rows = people.map(
    ({ login, role, password = '(changed)' }) => `  ${login.padEnd(16)}${password.padEnd(19)}${role}`,
  );
  print(`
The crcc-idp demo is running. Open the portal, sign in, and take the code from the mailbox.

  Portal              ${urls.portal}
  Mailbox             ${urls.mailbox}
  Second application  ${urls.reports}
  My account          ${urls.issuer}/account
  Console             ${urls.issuer}/console
  Provider            ${urls.issuer}/.well-known/openid-configuration

  Username        Assigned password  Role
${rows.join('\n')}

Terminal M001-002 signs in to the second application, or through the sample gateway:
  ISSUER=${urls.issuer} CLIENT_SECRET=${gatewaySecret} node ${relative('', packagePath('examples/gateway.js'))}

The data is in ${dataDir}; delete that folder to start afresh. Ctrl+C stops the demo.`);
  await stopped;
  await running.close();
}
