import type { Core } from '../core.js';
import { text, type Text } from '../kernel/text.js';
import type { Message } from '../mail/message.js';
import type { Request } from './request.js';

const linkTo = (core: Core, { id }: Request) => ({
  label: text('Ver la solicitud', 'See the request'),
  url: `${core.issuer}/console/requests/${id}`,
});

export const filedMessage = (core: Core, request: Request, { es, en }: Text): Message => ({
  id: 'request-filed',
  subject: text(`Solicitud de ${request.entity}: ${es}`, `Request from ${request.entity}: ${en}`),
  paragraphs: [
    text(
      `${request.filed.name} presentó una solicitud que espera decisión.`,
      `${request.filed.name} filed a request that awaits a decision.`,
    ),
  ],
  action: linkTo(core, request),
});

export function decidedMessage(request: Request, name: Text): Message {
  const { es, en } = request.state === 'approved' ? text('aprobó', 'approved') : text('rechazó', 'rejected');
  const note = request.decided?.note;
  return {
    id: 'request-decided',
    subject: text(`La Cámara ${es} su solicitud`, `The Cámara ${en} your request`),
    paragraphs: [
      text(`Solicitud: ${name.es}.`, `Request: ${name.en}.`),
      ...(note ? [text(`Nota: ${note}`, `Note: ${note}`)] : []),
    ],
  };
}

export const exposedMessage = (login: string): Message => ({
  id: 'key-exposed',
  subject: text('Su clave fue reportada como expuesta', 'Your key was reported as exposed'),
  paragraphs: [
    text(
      `Se informó a la Cámara que la clave de ${login} perdió su reserva. El acceso queda inactivo hasta que la Cámara decida.`,
      `The Cámara was told that the key of ${login} is no longer secret. The access is inactive until the Cámara decides.`,
    ),
  ],
});
