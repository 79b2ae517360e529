import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { freePort } from './system.js';

/** A real SMTP server on loopback. While `down` is set it refuses every message. */
export async function startSmtp() {
  const port = await freePort();
  const inbox = {
    url: `smtp://127.0.0.1:${port}`,
    messages: [],
    down: false,
    to: (address, id) => inbox.messages.filter((mail) => mail.to === address && (!id || mail.id === id)),
    lastCode: (address) =>
      inbox
        .to(address, 'sign-in-code')
        .at(-1)
        ?.text.match(/^\d{6}$/m)[0],
    lastLink: (address) =>
      inbox
        .to(address, 'recovery-link')
        .at(-1)
        ?.text.match(/^http\S+$/m)[0],
    close: () => new Promise((resolve) => server.close(resolve)),
  };
  const server = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 10,
    onMailFrom: (_address, _session, done) =>
      done(inbox.down ? Object.assign(new Error('try later'), { responseCode: 451 }) : undefined),
    async onData(stream, { envelope }, done) {
      // A server that a test kills may stop in the middle of a message.
      const whole = await buffer(stream).catch(() => undefined);
      if (!whole) return;
      const { subject, text, html, headers, attachments } = await PostalMime.parse(whole);
      const id = headers.find(({ key }) => key === 'x-crcc-message')?.value;
      for (const { address } of envelope.rcptTo)
        inbox.messages.push({ to: address, id, subject, text, html, headers, attachments });
      done();
    },
  });
  server.on('error', () => {});
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return inbox;
}
