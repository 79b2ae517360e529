import type { Core } from '../core.js';
import { text, type Text } from '../kernel/text.js';
import type { Message } from '../mail/message.js';
import type { Application } from '../rules/application.js';
import { dayOf, formatDay } from '../rules/calendar.js';
import type { Account } from '../rules/scim.js';

export const newAddressMessage = (core: Core, { entity, id }: Account, login: string): Message => ({
  id: 'scim-email-waiting',
  subject: text(
    `Un correo nuevo para ${login} espera su aprobación`,
    `A new e-mail address for ${login} awaits your approval`,
  ),
  paragraphs: [
    text(
      `El directorio de ${entity} cambió el correo de ${login}. Los códigos seguirán llegando al anterior hasta que usted apruebe el nuevo.`,
      `The directory of ${entity} has changed the e-mail address of ${login}. Codes keep going to the earlier one until you approve the new one.`,
    ),
  ],
  action: {
    label: text('Revisar el cambio', 'Review the change'),
    url: `${core.issuer}/console/scim/${entity}/accounts/${id}`,
  },
});

const seeConnection = (core: Core, { entity, id }: Application) => ({
  label: text('Ver la conexión', 'See the connection'),
  url: `${core.issuer}/console/scim/${entity}/connections/${id}`,
});

export const silenceMessage = (core: Core, application: Application, lastCallAt: number): Message => ({
  id: 'scim-silent',
  subject: text('El directorio de su entidad dejó de llamar', 'Your entity’s directory has stopped calling'),
  paragraphs: [
    text(
      `La conexión «${application.name}» no llama desde el ${formatDay(dayOf(lastCallAt), 'es')}. Si está fallando, quienes se retiren de ${application.entity} conservarán su acceso. Pida a su área de tecnología que la revise.`,
      `The connection “${application.name}” has not called since ${formatDay(dayOf(lastCallAt), 'en')}. If it is failing, people who leave ${application.entity} will keep their access. Ask your IT staff to check it.`,
    ),
  ],
  action: seeConnection(core, application),
});

const stopCauses = {
  entity: text('La entidad está suspendida o excluida.', 'The entity is suspended or excluded.'),
  permission: text(
    'La Cámara retiró la autorización para conectar el directorio.',
    'The Cámara has withdrawn its permission to connect the directory.',
  ),
  review: text(
    'Una revisión de accesos venció sin una decisión sobre esta conexión.',
    'An access review fell due with no decision on this connection.',
  ),
  plan: text(
    'El plan de retiro de la entidad no incluye esta conexión.',
    'The entity’s withdrawal plan leaves this connection out.',
  ),
  segment: text(
    'La entidad no está activa en el segmento de esta conexión.',
    'The entity is not active in this connection’s segment.',
  ),
};
export type StopCause = keyof typeof stopCauses;

export function describeStop(cause: StopCause): Text {
  const { es, en } = stopCauses[cause];
  if (cause === 'entity') return text(es, en);
  return text(
    `${es} Mientras siga así, quienes se retiren conservarán su acceso, a menos que se les bloquee en la consola.`,
    `${en} While that lasts, people who leave will keep their access unless they are blocked in the console.`,
  );
}

export const stopMessage = (core: Core, application: Application, cause: StopCause): Message => ({
  id: 'scim-stopped',
  subject: text(
    'La conexión del directorio de su entidad está detenida',
    'Your entity’s directory connection is stopped',
  ),
  paragraphs: [
    text(
      `Se están rechazando las llamadas de la conexión «${application.name}», de ${application.entity}.`,
      `The calls of the connection “${application.name}”, of ${application.entity}, are being refused.`,
    ),
    describeStop(cause),
  ],
  action: seeConnection(core, application),
});

export const expiryMessage = (core: Core, application: Application, until: number): Message => ({
  id: 'scim-token-expiring',
  subject: text('Renueve el token del directorio de su entidad', 'Renew the token of your entity’s directory'),
  paragraphs: [
    text(
      `El token de la conexión «${application.name}» vence el ${formatDay(dayOf(until), 'es')}. Genere uno nuevo y entréguelo a su área de tecnología.`,
      `The token of the connection “${application.name}” expires on ${formatDay(dayOf(until), 'en')}. Generate a new one and give it to your IT staff.`,
    ),
  ],
  action: seeConnection(core, application),
});
