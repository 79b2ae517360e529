import { text, type Text } from '../kernel/text.js';
import type { Message } from '../mail/message.js';

const notices = {
  added: text('Se agregó un segundo factor a su usuario', 'A second factor was added to your account'),
  removed: text('Se retiró un segundo factor de su usuario', 'A second factor was removed from your account'),
  codes_renewed: text('Se generaron códigos de respaldo nuevos', 'New recovery codes were generated'),
  reset: text('Un administrador retiró sus segundos factores', 'An administrator removed your second factors'),
  recovery_code_used: text('Se usó uno de sus códigos de respaldo', 'One of your recovery codes was used'),
  suspended: text(
    'Su aplicación autenticadora quedó suspendida por intentos fallidos',
    'Your authenticator app was suspended after failed attempts',
  ),
} satisfies Record<string, Text>;

export type FactorNotice = keyof typeof notices;

export const factorMessage = (notice: FactorNotice, login: string): Message => ({
  id: `factor-${notice.replaceAll('_', '-')}`,
  subject: notices[notice],
  paragraphs: [text(`${notices[notice].es}. Usuario: ${login}.`, `${notices[notice].en}. Account: ${login}.`)],
  closing: text(
    'Si no fue usted ni lo pidió, avise de inmediato al administrador de su entidad.',
    'If this was not you or at your request, tell your entity’s administrator at once.',
  ),
});
