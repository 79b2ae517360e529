import type { Core } from '../core.js';
import { SECOND } from '../kernel/clock.js';
import type { Locale, Text } from '../kernel/text.js';
import { enqueue, type Addressee, type JobKind } from '../outbox/job.js';
import type { Companion } from '../store/collection.js';

export interface Recipient {
  address: string;
  name?: string;
  locale: Locale;
  /** Whose mailbox it is, so that their administrator can be shown what became of the mail. */
  user?: Addressee;
}

export interface Message {
  /** Stable, and sent in the `X-Crcc-Message` header. */
  id: string;
  subject: Text;
  paragraphs: Text[];
  code?: string;
  action?: { label: Text; url: string };
  closing?: Text;
  attachments?: { filename: string; content: string }[];
}

export interface Mail {
  to: Recipient;
  message: Message;
}

export const codeMail: JobKind<Mail> = { name: 'urgent-mail', width: 8, longestPause: 15 * SECOND };
export const linkMail: JobKind<Mail> = { name: 'link-mail', width: 2, longestPause: 30 * SECOND };
export const noticeMail: JobKind<Mail> = { name: 'mail', width: 2 };

/** Most urgent first. Someone is waiting for a link too, but any stranger can ask for one. */
export const mailKinds = [codeMail, linkMail, noticeMail];

/** A kind's place in `mailKinds`. The lower rank goes first. */
export type Rank = number;
export const CODE_RANK: Rank = mailKinds.indexOf(codeMail);

/** Makes a link to this server's pages open in the language of the mail that carries it. */
function withLanguage(core: Core, message: Message, locale: Locale): Message {
  if (!message.action?.url.startsWith(`${core.issuer}/`)) return message;
  const url = new URL(message.action.url);
  url.searchParams.set('lang', locale);
  return { ...message, action: { ...message.action, url: url.href } };
}

/** A mail for the outbox. One with `expiresAt` goes ahead of notices, and is dropped when that passes. */
export function mail(
  core: Core,
  to: Recipient,
  message: Message,
  { expiresAt, key }: { expiresAt?: number; key?: string } = {},
): Companion {
  const urgentKind = message.code === undefined ? linkMail : codeMail;
  const payload = { to, message: withLanguage(core, message, to.locale) };
  return enqueue(core, expiresAt === undefined ? noticeMail : urgentKind, payload, {
    user: to.user,
    mail: { message: message.id, subject: message.subject, address: to.address },
    giveUpAt: expiresAt,
    key,
  });
}
