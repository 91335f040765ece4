import { bsToKJob } from '../fit';

export default bsToKJob(1e7, false);
