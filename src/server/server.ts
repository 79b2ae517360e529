import type { Core } from '../core.js';
import { BadSetting } from '../kernel/refusal.js';
import { smtpMailer } from '../mail/smtp.js';
import { Oidc } from '../oidc/oidc.js';
import { Outbox } from '../outbox/outbox.js';
import { administratorReturn } from '../requests/replace-administrator.js';
import { createApp } from './app.js';
import { startBackground } from './background.js';
import { listen } from './listen.js';
import { openCore, type Parts } from './open-core.js';
import type { Settings } from './settings.js';

export interface Server {
  core: Core;
  /** Does now the background work that is due. */
  catchUp(): Promise<void>;
  close(): Promise<void>;
}

export async function startServer(settings: Settings, parts: Parts = {}): Promise<Server> {
  if (!settings.smtp) throw new BadSetting('CRCC_SMTP_URL', 'this and CRCC_MAIL_FROM are needed to mail sign-in codes');
  const core = await openCore(settings, parts);
  try {
    const services = { core, oidc: await Oidc.start(core), outbox: new Outbox(core) };
    const app = createApp(services, settings);
    const mailer = smtpMailer(settings.smtp);
    const background = startBackground(services, mailer, settings.checkpointDir);
    // A substitute whose time ran out while the server was down must not get in first.
    await services.outbox.drainLane(administratorReturn);
    const listener = await listen(app, settings.host, settings.port, 'CRCC_PORT').catch(async (error: unknown) => {
      await background.stop();
      mailer.close();
      throw error;
    });
    return {
      core,
      catchUp: () => background.catchUp(),
      async close() {
        await listener.close();
        await background.stop();
        mailer.close();
        await core.store.backend.close();
      },
    };
  } catch (error) {
    await core.store.backend.close();
    throw error;
  }
}
