import { errorShownTo, listUserMail } from '../../directory/people/mail.js';
import { text, type Text } from '../../kernel/text.js';
import { mailStateOf, type MailState } from '../../mail/history.js';
import type { Job } from '../../outbox/job.js';
import { atInstant, type Section, type Tone, type Value } from '../../web/content.js';
import { describeDeliveryFailure } from '../../words/delivery-failures.js';
import { describeJob, describeMail } from '../../words/mail.js';
import { linkTo, type Visit } from '../kit/console.js';
import { words } from '../kit/labels.js';

const badges: Record<MailState, { badge: Text; tone?: Tone }> = {
  queued: { badge: text('En cola', 'Queued') },
  retrying: { badge: text('Reintentando', 'Retrying'), tone: 'warn' },
  delivered: { badge: text('Enviado', 'Sent'), tone: 'good' },
  refused: { badge: text('Rechazado', 'Refused'), tone: 'bad' },
  expired: { badge: text('Descartado', 'Dropped'), tone: 'bad' },
  replaced: { badge: text('Reemplazado', 'Replaced') },
};

const TECHNICAL = text('Detalle técnico', 'Technical detail');

const REFUSED_NOTE = text(
  'Un correo rechazado no se reintenta. Revise que la dirección esté bien escrita y que el buzón exista.',
  'A refused mail is not tried again. Check that the address is spelt right and that the mailbox exists.',
);

function subjectOf({ mail, kind, label = '' }: Job): Value {
  if (mail) return mail.subject;
  // A mail that format 1 queued has only its label, which is `message → address`.
  const [message = '', address] = label.split(' → ');
  return address && kind.endsWith('mail') ? [describeMail(message), address] : [describeJob(kind), { code: label }];
}

function stateOf({ actor }: Visit, job: Job): Value {
  const error = errorShownTo(actor, job);
  const badge = badges[mailStateOf(job)];
  return error ? [badge, describeDeliveryFailure(error), { folded: error, label: TECHNICAL }] : badge;
}

/** Mails, or for the Cámara any job, with what became of each. */
export function mailSection(visit: Visit, found: Job[], { namesUsers = true } = {}): Section {
  const linkToUser = ({ user }: Job) => user && linkTo(`/users/${user.login}`, user.login);
  return {
    note: found.some((job) => job.refused) ? REFUSED_NOTE : undefined,
    table: {
      columns: [
        words.date,
        ...(namesUsers ? [text('Usuario', 'User')] : []),
        text('Qué', 'What'),
        words.email,
        words.state,
      ],
      rows: found.map((job) => [
        atInstant(job.createdAt),
        ...(namesUsers ? [linkToUser(job)] : []),
        subjectOf(job),
        job.mail?.address,
        stateOf(visit, job),
      ]),
      empty: text('Nada en los últimos 30 días.', 'Nothing in the last 30 days.'),
    },
  };
}

export async function lastMailSection(visit: Visit, { login }: { login: string }): Promise<Section> {
  const { items } = await listUserMail(visit.core, visit.actor, login, { limit: 5 });
  return { title: text('Últimos correos', 'Latest mail'), ...mailSection(visit, items, { namesUsers: false }) };
}
