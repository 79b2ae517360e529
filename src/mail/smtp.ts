import nodemailer from 'nodemailer';
import { SECOND } from '../kernel/clock.js';
import { isLoopbackHost } from '../rules/address.js';
import { noticeMail, renderMail, urgentMail, type Mail } from './message.js';

export interface SmtpSettings {
  url: string;
  from: string;
  /** Lets mail leave in the clear for a host that is not loopback. */
  allowPlain: boolean;
}

export interface Mailer {
  send(mail: Mail): Promise<void>;
  /** Connects and authenticates, and sends nothing. */
  verify(): Promise<void>;
  close(): void;
}

/** The URL's query is not passed on: through it, nodemailer's options could turn TLS off. */
export function transportOptions({ url, allowPlain }: SmtpSettings) {
  const { protocol, hostname, port, username, password } = new URL(url);
  const secure = protocol === 'smtps:';
  const loopback = isLoopbackHost(hostname);
  return {
    host: hostname.replace(/^\[|\]$/g, ''),
    port: Number(port || (secure ? 465 : 587)),
    secure,
    requireTLS: !secure && !loopback && !allowPlain,
    ignoreTLS: !secure && loopback,
    auth: username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : undefined,
    connectionTimeout: 5 * SECOND,
    greetingTimeout: 5 * SECOND,
    socketTimeout: 20 * SECOND,
  };
}

export function smtpMailer(settings: SmtpSettings): Mailer {
  const transport = nodemailer.createTransport({
    ...transportOptions(settings),
    // A connection for each running job and no requeueing: the outbox alone decides what waits and what is retried.
    pool: true,
    maxConnections: noticeMail.width + urgentMail.width,
    maxRequeues: 1,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  return {
    async send(mail) {
      const { to, message } = mail;
      try {
        await transport.sendMail({
          ...renderMail(mail),
          from: settings.from,
          to: { name: to.name ?? '', address: to.address },
          headers: { 'Auto-Submitted': 'auto-generated', 'Content-Language': to.locale, 'X-Crcc-Message': message.id },
          attachments: message.attachments,
        });
      } catch (error) {
        // A server's reply may quote the message, so only its codes go on to the log.
        const { code = 'error', responseCode = '' } = error as { code?: string; responseCode?: number };
        throw new Error(`SMTP ${code} ${responseCode}`.trim(), { cause: error });
      }
    },
    async verify() {
      await transport.verify();
    },
    close: () => transport.close(),
  };
}
