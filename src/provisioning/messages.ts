import type { Core } from '../core.js';
import { text } from '../kernel/text.js';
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

export const WHY_STOPPED = text(
  'Una conexión se detiene si una revisión de accesos vence sin decidir sobre ella, si la Cámara retira su autorización, si la entidad no está activa o si su plan de retiro no la incluye.',
  'A connection stops if an access review falls due with no decision on it, if the Cámara withdraws its permission, if the entity is not active, or if its withdrawal plan leaves it out.',
);

export const stopMessage = (core: Core, application: Application): Message => ({
  id: 'scim-stopped',
  subject: text(
    'La conexión del directorio de su entidad está detenida',
    'Your entity’s directory connection is stopped',
  ),
  paragraphs: [
    text(
      `Las llamadas de la conexión «${application.name}» se están rechazando. Mientras siga así, quienes se retiren de ${application.entity} conservarán su acceso, a menos que usted los bloquee en la consola.`,
      `The calls of the connection “${application.name}” are being refused. While that lasts, people who leave ${application.entity} will keep their access unless you block them in the console.`,
    ),
    WHY_STOPPED,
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
